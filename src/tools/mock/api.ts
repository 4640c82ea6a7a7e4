import type { DescMethod, Registry } from "@bufbuild/protobuf";
import * as wkt from "@bufbuild/protobuf/wkt";
import { messageOf } from "../../core/errors/failure.js";
import { methodName } from "../../core/policy/resolve.js";
import { resumptionOf } from "../../features/resumption/resumption.js";
import { type Api, type ApiMethod, describeApi, operationsService } from "../generate/api.js";
import { anyTypes } from "../schema/any-types.js";
import { explainPolicy, returnsOperation } from "../schema/method-policy.js";
import { findNamed } from "../schema/names.js";
import type { Inputs } from "../schema/source-location.js";
import type { Cursor } from "./streams.js";

/** A method, with what its policy says of pages, resumption and operations. */
export type MockMethod = Pick<ApiMethod, "desc" | "fullName" | "page" | "operation"> & {
  cursor?: Cursor;
};

/** The well-known types that hold data, as against those that describe protos. */
const wellKnownData = [
  wkt.file_google_protobuf_duration,
  wkt.file_google_protobuf_empty,
  wkt.file_google_protobuf_field_mask,
  wkt.file_google_protobuf_struct,
  wkt.file_google_protobuf_timestamp,
  wkt.file_google_protobuf_wrappers,
];

/** The API that a mock serves. */
export class MockApi {
  readonly described: Api;
  /** By `package.Service/Method`. */
  readonly methods: ReadonlyMap<string, MockMethod>;
  /** The types that an Any may hold. */
  readonly types: Registry;

  /** Throws an InputError for a policy that a client would refuse. */
  constructor(inputs: Inputs) {
    const { registry } = inputs.schema;
    this.described = describeApi(inputs);
    const own: MockMethod[] = this.described.services
      .flatMap(({ methods }) => methods)
      .map((method) => ({
        ...method,
        cursor: resumptionOf(method.desc, inputs.overlay?.policies),
      }));
    const poller = own.some(({ desc }) => returnsOperation(desc))
      ? registry.getService(operationsService)
      : undefined;
    const polls = (poller?.methods ?? []).map((desc) => ({
      desc,
      fullName: methodName(desc),
      page: explainPolicy(desc).page,
    }));
    this.methods = new Map([...own, ...polls].map((method) => [method.fullName, method]));
    this.types = anyTypes(registry, wellKnownData);
  }

  get descs(): DescMethod[] {
    return [...this.methods.values()].map(({ desc }) => desc);
  }

  /** Finds a method by its full name, or by an end of that which no other has. */
  find(name: string, fail: (problem: string) => never): MockMethod {
    try {
      return this.methods.get(methodName(findNamed(name, "method", [this.descs]))) as MockMethod;
    } catch (error) {
      return fail(messageOf(error));
    }
  }
}
