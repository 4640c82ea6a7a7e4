// Decides the answer to a request: a fixture's, or an invented one.
import { clone, type Message } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { operationsService } from "../generate/api.js";
import { returnsOperation } from "../schema/method-policy.js";
import { detailsOf } from "../scripted-server/encode.js";
import type { Answer } from "./answer.js";
import type { MockApi, MockMethod } from "./api.js";
import type { Fixture, Fixtures } from "./fixtures.js";
import { Inventor } from "./invent/inventor.js";
import { type Course, inventCourse, Operations } from "./operations.js";
import { inventPage, pageOf } from "./pages.js";
import { Reflection, reflectionMethods } from "./reflection.js";
import { inventStream, resumed } from "./streams.js";

export class Replies {
  readonly #api: MockApi;
  readonly #fixtures?: Fixtures;
  readonly #inventor: Inventor;
  readonly #operations = new Operations();
  #reflection?: Reflection;

  constructor(api: MockApi, seed: number, fixtures?: Fixtures) {
    this.#api = api;
    this.#fixtures = fixtures;
    this.#inventor = new Inventor(api.described.schema.registry, api.descs, seed);
  }

  /** @param position which request of its call this is, from 0 */
  answer(method: MockMethod, message: Message, position: number): Answer {
    const { desc, fullName } = method;
    if (reflectionMethods.includes(desc)) {
      this.#reflection ??= new Reflection(this.#api);
      return { messages: [this.#reflection.answer(desc, message)] };
    }
    const request = reflect(desc.input, message);
    const fixture = this.#fixtures?.get(fullName)?.find(({ matches }) => matches(request));
    const given =
      fixture?.messages &&
      (fixture.isExact ? fixture.messages : fitted(method, request, fixture.messages));
    const messages = given ?? this.#invent(method, request, position, fixture?.operation);
    return { ...fixture, messages };
  }

  #invent(
    method: MockMethod,
    request: ReflectMessage,
    position: number,
    given: Fixture["operation"],
  ): Message[] {
    const { desc, page, cursor, operation } = method;
    const inventor = this.#inventor;
    if (desc.parent.typeName === operationsService && !given)
      return [this.#operations.answer(method, request)];
    if (returnsOperation(desc))
      return [
        this.#operations.start(desc, courseOf(inventCourse(operation, request, inventor), given)),
      ];
    if (page) return [inventPage(page, request, inventor)];
    if (desc.methodKind === "server_streaming")
      return inventStream(desc.output, request, inventor, cursor);
    return [inventor.reply(desc.output, request, position).message];
  }
}

/** The part of a fixture's messages that a request asks for: a page, or the rest of a stream. */
function fitted(
  { desc: { output }, page, cursor }: MockMethod,
  request: ReflectMessage,
  messages: Message[],
): Message[] {
  if (!page) return resumed(output, messages, request, cursor);
  return messages.map((message) => pageOf(page, request, reflect(output, clone(output, message))));
}

function courseOf(
  invented: Course,
  { progress = [], result, error }: Partial<Fixture["operation"]> = {},
): Course {
  const course = progress.length > 0 ? { steps: progress, result: invented.result } : invented;
  if (result) return { ...course, result: { case: "response", value: result } };
  if (!error) return course;
  const { code, message } = error;
  const details = detailsOf(error).map(({ type, value }) => ({
    typeUrl: `type.googleapis.com/${type}`,
    value,
  }));
  return { steps: course.steps, result: { case: "error", value: { code, message, details } } };
}
