// The top of a generated module: its imports, and its methods as data.
import type { DescEnum, DescMessage } from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel } from "@bufbuild/protobuf/wkt";
import type { ApiMethod } from "../api.js";
import { Names } from "../names.js";
import { className, type Messages } from "./messages.js";
import { policySource } from "./policy.js";
import { module, str } from "./text.js";

const streamTypes = {
  unary: "UNARY",
  client_streaming: "CLIENT_STREAM",
  server_streaming: "SERVER_STREAM",
  bidi_streaming: "BIDI_STREAM",
};

/** Each name in here starts with an underscore, so that no method or service can hide it. */
export class Scope {
  readonly #messages: Messages;
  readonly #root: string;
  readonly #names = new Names(["_rt", "_METHODS", "_API", "_api"]);
  readonly #imports = new Map<string, string>();
  readonly #constants = new Map<string, string>();

  /** @param root the dots that lead to the SDK's package */
  constructor(messages: Messages, root: string) {
    this.#messages = messages;
    this.#root = root;
  }

  /** Imports a module, and gives its name here. */
  import(from: string, name: string): string {
    const statement = `from ${from} import ${name}`;
    const alias = this.#imports.get(statement) ?? this.#names.take(`_${name.replace(/^_/, "")}`);
    this.#imports.set(statement, alias);
    return alias;
  }

  file(name: string): string {
    return this.import(...this.#messages.moduleOf(name, this.#root));
  }

  type(desc: DescMessage | DescEnum): string {
    return `${this.file(desc.file.proto.name)}.${className(desc)}`;
  }

  /** Defines a value once, and gives its name. */
  constant(wanted: string, source: string): string {
    const name = this.#constants.get(source) ?? this.#names.take(`_${wanted.toUpperCase()}`);
    this.#constants.set(source, name);
    return name;
  }

  method({ desc, fullName, policy }: ApiMethod, name: string): string {
    const parts = [
      str(fullName),
      this.type(desc.input),
      this.type(desc.output),
      `_rt.StreamType.${streamTypes[desc.methodKind]}`,
      this.constant(`policy_of_${name}`, policySource(policy)),
      ...(desc.idempotency
        ? [`_rt.IdempotencyLevel.${MethodOptions_IdempotencyLevel[desc.idempotency]}`]
        : []),
    ];
    return this.constant(`rpc_${name}`, `_rt.Method(${parts.join(", ")})`);
  }

  /** The whole module. Make its body first, so that the scope knows what it uses. */
  module(doc: string[], body: string[]): string {
    return module([
      ...doc,
      "",
      "from __future__ import annotations",
      "",
      `from ${this.#root}_runtime import generated as _rt`,
      ...[...this.#imports].map(([statement, alias]) => `${statement} as ${alias}`).sort(),
      "",
      ...[...this.#constants].map(([source, name]) => `${name} = ${source}`),
      ...body,
    ]);
  }
}
