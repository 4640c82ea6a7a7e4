// Stands in for the package in a mutant's driver, and adds the mutant's middleware to each client.
import { createTransport as createRealTransport } from "../../../../src/index.js";
import { mutants } from "./list.js";

export * from "../../../../src/index.js";

/** The bundler fills this in. */
declare const mutantName: string;

export function createTransport(options) {
  const { middleware = {} } = mutants.find(({ name }) => name === mutantName) ?? {};
  const bug = { name: "bug", middleware: () => middleware };
  return createRealTransport({ ...options, plugins: [...options.plugins, bug] });
}
