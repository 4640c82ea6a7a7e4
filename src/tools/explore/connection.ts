import type { DescMethod, DescService, JsonValue, Message, Registry } from "@bufbuild/protobuf";
import type { Credentials } from "../../core/auth/credentials.js";
import { propertyOf } from "../../core/base/guards.js";
import type { CallOptions } from "../../core/call/options.js";
import type { CommonOptions } from "../../core/client/options.js";
import { createClient, type SdkTransport } from "../../index.js";
import { InputError } from "../files/input-error.js";
import { type JsonText, splitJson } from "../files/split-json.js";
import { findMethod } from "../schema/names.js";
import { servicesOf } from "../schema/source-location.js";
import type { Api } from "./api.js";
import { asUsage } from "./as-usage.js";
import { credentialKeys, credentialsOf } from "./credentials.js";
import { type Discovery, discoverByReflection, discoverInProtos, schemaKeys } from "./discover.js";
import type { Host } from "./host.js";
import { headersOf, openTransport, timingOptions } from "./open-transport.js";
import { reflectionPolicies } from "./reflection.js";
import { replyJson } from "./reply-json.js";
import { readRequest } from "./request-json.js";
import type { Settings } from "./settings.js";
import { traceEvent, traceReply } from "./timeline.js";

/** A method of a client, of any kind. */
export type Caller = (
  request: Message | AsyncIterable<Message>,
  options?: CallOptions,
) => Promise<Message> & AsyncIterable<Message>;

/** Something that is made once, on first use. A failure is not kept. */
class Lazy<T> {
  made?: Promise<T>;

  get(make: () => Promise<T>): Promise<T> {
    this.made ??= make().catch((error) => {
      this.made = undefined;
      throw error;
    });
    return this.made;
  }
}

/** The settings that a transport does not depend on. */
const callKeys = ["timeout", "maxAttempts", "verbose", "json", "table", "quiet"];

/** An API as settings describe it. Its schema, credentials and transport are each made when needed. */
export class Connection implements Api {
  readonly settings: Settings;
  readonly #host: Host;
  #discovery = new Lazy<Discovery>();
  #credentials = new Lazy<Credentials | undefined>();
  #transport = new Lazy<SdkTransport>();

  constructor(settings: Settings, host: Host) {
    this.settings = settings;
    this.#host = host;
  }

  /** The same API with other settings. Whatever the changes do not touch is shared. */
  with(settings: Settings): Connection {
    const next = new Connection(settings, this.#host);
    const changed = Object.keys({ ...this.settings, ...settings }).filter(
      (key) => `${propertyOf(settings, key)}` !== `${propertyOf(this.settings, key)}`,
    );
    const keeps = (keys: readonly string[]): boolean => !changed.some((key) => keys.includes(key));
    const isSame = changed.every((key) => callKeys.includes(key));
    // Reflection chooses the protocol, and a plugin's credentials log in with every setting.
    if (keeps(settings.proto ? schemaKeys : [...schemaKeys, "httpVersion"]))
      next.#discovery = this.#discovery;
    if (settings.auth ? isSame : keeps(credentialKeys)) next.#credentials = this.#credentials;
    if (isSame) next.#transport = this.#transport;
    return next;
  }

  /** Closes the transport, unless that other connection uses it. */
  close(unless?: Connection): void {
    if (unless && unless.#transport === this.#transport) return;
    this.#transport.made?.then((transport) => transport.close()).catch(() => {});
    this.#transport.made = undefined;
  }

  /** Drops the cached token, after a sign-in or a sign-out. */
  forgetCredentials(): void {
    this.#credentials.made = undefined;
    this.close();
  }

  discover(): Promise<Discovery> {
    return this.#discovery.get(async () => {
      const { settings } = this;
      const warn = (line: string): void => this.#host.out.note(line);
      if (settings.proto !== undefined) return discoverInProtos(settings.proto, settings, warn);
      // Each file is a call of its own, so only its retries are shown.
      const onEvent: CommonOptions["onEvent"] = (event) => {
        if (event.type === "retry") traceEvent(event, this.#host.out);
      };
      const common = { ...(await this.#common()), policies: reflectionPolicies, onEvent };
      return discoverByReflection(
        settings,
        (changes) => openTransport({ ...settings, ...changes }, common),
        { ...timingOptions(settings), signal: this.#host.signal },
        warn,
      );
    });
  }

  /** The API's types, if they have been found. It asks no server. */
  async knownTypes(): Promise<Registry | undefined> {
    return (await this.#discovery.made?.catch(() => undefined))?.types;
  }

  async schema(): Promise<{ services: DescService[]; registry: Registry }> {
    const discovery = await this.discover();
    return { services: servicesOf(discovery), registry: discovery.types };
  }

  transport(): Promise<SdkTransport> {
    return this.#transport.get(async () => {
      const { overlay, types, protocol } = await this.discover();
      const onEvent: CommonOptions["onEvent"] = (event) => traceEvent(event, this.#host.out);
      const common = { ...(await this.#common()), policies: overlay?.policies, onEvent };
      return openTransport({ protocol, ...this.settings }, common, types);
    });
  }

  async callerOf(method: DescMethod): Promise<Caller> {
    const transport = await this.transport();
    const client = asUsage(() => createClient(method.parent, transport));
    // A service that is read at run time has no static types for its methods.
    return propertyOf(client, method.localName) as Caller;
  }

  /** The options of a call of the action under way. */
  callOptions(): CallOptions {
    const { signal, out } = this.#host;
    const trace = (headers: Headers): void => traceReply(headers, out);
    return { ...timingOptions(this.settings), signal, onHeader: trace, onTrailer: trace };
  }

  async call(name: string, request: JsonValue = {}): Promise<JsonValue> {
    const discovery = await this.discover();
    const method = findMethod(discovery, name);
    if (method.methodKind !== "unary")
      throw new InputError(`${name} streams; use createClient with api.transport()`);
    const [text] = splitJson(JSON.stringify(request), "the request");
    const message = readRequest(method.input, discovery.types, text as JsonText);
    const caller = await this.callerOf(method);
    return replyJson(method.output, await caller(message, this.callOptions()), discovery.types);
  }

  async #common(): Promise<CommonOptions> {
    const { settings } = this;
    if (settings.url === undefined)
      throw new InputError(
        `${settings.proto?.join(", ")} has only protos; a call needs a server's URL too`,
      );
    const logger = { warn: (line: string) => this.#host.out.note(line) };
    const { secrets } = this.#host;
    const headers = headersOf(settings);
    secrets.add(headers);
    // The user's own header outranks a token that would take its place (A1).
    const tokenHeader = settings.tokenHeader?.toLowerCase() ?? "authorization";
    const taken = headers.map(([name]) => name);
    if (!settings.auth && taken.includes(tokenHeader)) return { logger };
    const make = (): Promise<Credentials | undefined> =>
      credentialsOf(settings, this.#host, () => this.#anonymous());
    const auth = await this.#credentials.get(make);
    return { logger, auth: auth && secrets.watching(auth, taken) };
  }

  #anonymous(): Connection {
    const anonymous = new Connection(this.settings, this.#host);
    anonymous.#credentials.made = Promise.resolve(undefined);
    // Reflection may be waiting for the credentials that this connection is to fetch.
    if (this.settings.proto !== undefined) anonymous.#discovery = this.#discovery;
    return anonymous;
  }
}
