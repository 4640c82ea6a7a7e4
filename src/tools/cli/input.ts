// The argument INPUT and the flags that go with it, for each action that reads protos.
import type { Argument, Flag } from "./action.js";

export interface InputValues {
  input: string;
  importPath?: string[];
  policy?: string;
}

/** What every flag that names a file has. */
export const file = { value: "file", complete: "file" } as const;

export const inputArgs = {
  input: { help: "a folder of protos, one .proto file, or a descriptor set", complete: "file" },
} satisfies Record<string, Argument>;

export const inputFlags = {
  policy: {
    value: "file",
    help: "an overlay: policy for protos that you cannot edit, in YAML",
    complete: "file",
  },
  importPath: {
    short: "I",
    value: "folder",
    help: "where else imports start",
    repeat: true,
    complete: "file",
  },
} satisfies Record<string, Flag>;
