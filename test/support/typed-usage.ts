// Compiled by test/repo/docs/typescript.test.ts, and never run.
import type { JsonObject, Message } from "@bufbuild/protobuf";
import {
  createClient,
  type PageItem,
  paginate,
  reasonGuard,
  resumable,
  settle,
  startOperation,
} from "protokeel";
import { expectTypeOf } from "vitest";
import type { Status } from "../../gen/google/rpc/status_pb.js";
import {
  BasicService,
  type Event,
  FeatureService,
  type Note,
  NoteSchema,
} from "../../gen/protokeel/conformance/v1/service_pb.js";
import { NoteError, NoteErrorSchema } from "../../gen/protokeel/test/v1/test_pb.js";

const client = createClient(FeatureService, { baseUrl: ["https://a.test", "https://b.test"] });

for await (const note of paginate(client.list, { pageSize: 2 }))
  expectTypeOf(note).toEqualTypeOf<Note>();
for await (const entry of paginate(client.aggregate, {}))
  expectTypeOf(entry).toEqualTypeOf<[key: string, value: Note]>();

type ItemOf<Fields, Name extends string = "a.Response"> = PageItem<Message<Name> & Fields>;
type Notes = { [key: string]: Note };
expectTypeOf<ItemOf<{ scopedWarnings: Event[]; notes: Note[] }>>().toEqualTypeOf<Note>();
expectTypeOf<ItemOf<{ failedJobs: Event[]; names: string[] }>>().toEqualTypeOf<string>();
expectTypeOf<ItemOf<{ problems: Status[]; names: string[] }>>().toEqualTypeOf<string>();
expectTypeOf<ItemOf<{ invalidations: Note[]; names: string[] }>>().toEqualTypeOf<Note>();
expectTypeOf<ItemOf<{ notes: Note[]; related: Notes }>>().toEqualTypeOf<Note>();
expectTypeOf<ItemOf<{ notes: Note[]; events: Event[] }>>().toEqualTypeOf<Note | Event>();
expectTypeOf<ItemOf<{ errors: Note[]; tags: string[] }, "a.ListErrors">>().toEqualTypeOf<Note>();
expectTypeOf<ItemOf<{ errors: Status[] }>>().toEqualTypeOf<Status>();
expectTypeOf<
  ItemOf<{ counts: { [key: number]: bigint }; extra?: JsonObject; token: Uint8Array }>
>().toEqualTypeOf<[key: number, value: bigint]>();
// @ts-expect-error The request has no such field.
paginate(client.list, { size: 2 });

const operation = await startOperation(
  client.export,
  {},
  { result: NoteSchema, progress: NoteSchema },
);
expectTypeOf(
  await operation.wait({ onProgress: (p) => expectTypeOf(p).toEqualTypeOf<Note>() }),
).toEqualTypeOf<Note>();
// @ts-expect-error The method starts no operation.
startOperation(client.race, {}, { result: NoteSchema });

expectTypeOf(
  resumable(client.tail, { request: (last) => ({ after: last?.position }) }),
).toEqualTypeOf<AsyncIterable<Event>>();
resumable(createClient(BasicService, {}).chat, { request: (last) => ({ text: last?.text }) });
// @ts-expect-error There is no such action.
resumable(client.tail, { request: () => ({}), onMessage: () => "drop" });

const isNoteError = reasonGuard(NoteErrorSchema, NoteError);
const { data, error } = await settle(client.race({}));
if (!error) expectTypeOf(data).toEqualTypeOf<Note>();
if (isNoteError(error)) expectTypeOf(error.reason).toEqualTypeOf<"TOO_LONG" | "LOCKED">();
if (isNoteError(error, "LOCKED")) expectTypeOf(error.reason).toEqualTypeOf<"LOCKED">();
// @ts-expect-error There is no such reason.
isNoteError(error, "UNSPECIFIED");
