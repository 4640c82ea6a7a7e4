// What the generated layer calls things.
import { FlagError } from "../../files/input-error.js";
import type { Api, ApiMethod, ApiService } from "../api.js";
import { Names, pascalCase, snakeCase, wordsOf } from "../names.js";
import { keywords, takenModules } from "./reserved.js";

export interface MethodNames {
  call: string;
  /** Each of these is set if the method has that helper. */
  paginate?: string;
  start?: string;
  resume?: string;
  resumable?: string;
}

export interface ServiceNames {
  /** Its property in the client, and its module in `services`. */
  property: string;
  /** Its sync class. The other has "Async" before it. */
  type: string;
  methods: Map<ApiMethod, MethodNames>;
}

export type SdkNames = Map<ApiService, ServiceNames>;

export function packageName({ name }: Api, given?: string): string {
  const isFree = (text: string): boolean => !keywords.has(text) && !takenModules.has(text);
  if (given === undefined) return snakeCase(isFree(snakeCase(name)) ? name : [...name, "sdk"]);
  if (/^[a-z](\w*[a-z\d])?$/i.test(given) && isFree(given)) return given;
  throw new FlagError(
    "--python-package",
    `must be a name that Python can import, such as acme_orders, and not a keyword or a module of the standard library or of the SDK's dependencies, got ${JSON.stringify(given)}`,
  );
}

/** A proto's name may be all underscores, or have a digit after them. */
export function startingWithLetter(words: string[]): string[] {
  return /^[a-z]/.test(words[0] ?? "") ? words : ["x", ...words];
}

function methodNames({ methods }: ApiService): Map<ApiMethod, MethodNames> {
  // Inside a class, a method of one of the last two names would hide the type from the signatures.
  const scope = new Names([...keywords, "str", "float"]);
  const nameOf = ({ desc }: ApiMethod): string => snakeCase(startingWithLetter(wordsOf(desc.name)));
  // The proto's own methods choose first.
  const names = new Map<ApiMethod, MethodNames>(
    methods.map((method) => [method, { call: scope.take(nameOf(method)) }]),
  );
  for (const [method, own] of names) {
    const helper = (verb: string): string => scope.take(`${verb}_${nameOf(method)}`);
    if (method.page) own.paginate = helper("paginate");
    if (method.operation) [own.start, own.resume] = [helper("start"), helper("resume")];
    if (method.desc.proto.serverStreaming) own.resumable = helper("resumable");
  }
  return names;
}

export function sdkNames({ services }: Api): SdkNames {
  const properties = new Names([...keywords, "close", "aclose"]);
  return new Map(
    services.map((service) => {
      const words = startingWithLetter(service.group);
      const property = properties.take(snakeCase(words));
      return [
        service,
        { property, type: `${pascalCase(words)}Client`, methods: methodNames(service) },
      ];
    }),
  );
}
