import { InputError } from "../../files/input-error.js";
import { locationOf, showLocation } from "../../schema/source-location.js";
import type { Api, ApiReasons, ApiService } from "../api.js";
import { camelCase, Names, pascalCase } from "../names.js";

export interface ServiceNames {
  /** Its property in the client. */
  property: string;
  /** Its interface. */
  type: string;
  /** Its file in src/services, less the extension. */
  file: string;
}

export interface SdkNames {
  services: Map<ApiService, ServiceNames>;
  guards: Map<ApiReasons, string>;
}

/** What the root of the package exports whatever the protos hold. */
export const ownExports = ["Client", "createClient", "SdkError"];

export function sdkNames(api: Api): SdkNames {
  const properties = new Names(["close", "constructor", "toString", "toJSON", "valueOf"]);
  const exports = new Names(ownExports);
  for (const service of api.services) checkMethodNames(api, service);
  return {
    services: new Map(
      api.services.map((service) => [
        service,
        {
          property: properties.take(camelCase(service.group)),
          type: exports.take(`${pascalCase(service.group)}Client`),
          file: service.group.join("-"),
        },
      ]),
    ),
    guards: new Map(
      api.reasons.map((reasons) => [reasons, exports.take(`has${pascalCase(reasons.name)}`)]),
    ),
  };
}

/** protobuf-es names the methods, and would let one hide the other. */
function checkMethodNames({ schema }: Api, { desc }: ApiService): void {
  const hidden = desc.methods.find((method) => desc.method[method.localName] !== method);
  if (!hidden) return;
  const other = desc.method[hidden.localName]?.name;
  throw new InputError(
    `${showLocation(locationOf(schema, hidden))}: ${hidden.name} and ${other} would both be ${hidden.localName} in TypeScript; rename one`,
  );
}
