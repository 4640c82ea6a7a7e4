// Flags and parsers that several commands share.
import { type Command, InvalidArgumentError } from "commander";

/** Collects a flag that may be repeated. */
export function each(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Collects a flag that may be repeated, or list its values with commas. */
export function listOf(...allowed: string[]): typeof each {
  return (value, earlier = []) => {
    const values = value.split(",").map((one) => one.trim());
    if (allowed.length > 0 && !values.every((one) => allowed.includes(one))) {
      throw new InvalidArgumentError(`Use ${allowed.join(", ")}.`);
    }
    return [...earlier, ...values];
  };
}

export interface InputFlags {
  importPath?: string[];
  policy?: string;
}

/** Gives a command the argument INPUT and the flags that go with it. */
export function withInput(command: Command): Command {
  return command
    .argument("<INPUT>", "a folder of protos, one .proto file, or a descriptor set")
    .option("--policy <file>", "an overlay: policy for protos that you cannot edit, in YAML")
    .option("-I, --import-path <folder>", "where else imports start; repeatable", each);
}
