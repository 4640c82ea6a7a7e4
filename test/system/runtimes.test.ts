// The Go and Python runtimes, under their own languages' tools. Each check throws with the tool's output.
import { expect, test } from "vitest";
import * as go from "./sdk/go.js";
import * as python from "./sdk/python.js";

test("Python passes ruff, mypy and its unit tests", () => python.checkRuntime());
test("protos that are awkward only in Python give a sound package", () => python.checkEmitter());
test("the samples of the Python manual type-check and run", () => python.checkManual());
test("Go passes gofmt, vet, staticcheck, and its unit tests under the race detector", () =>
  go.checkRuntime());
test("the Go servers of the system tests pass gofmt and vet", () => go.checkServers());

test("a grpc-go handler can return a Go SDK's error, which names its caller's line", async () => {
  const service = "protokeel.conformance.v1.BasicService";
  const cause = `[deadline_exceeded] ${service}/Read: no result within -1ns, after 0 attempts`;
  const printed = await go.runRethrowProgram();
  expect(printed.replace(/ at \S*\//g, " at ").split("\n")).toEqual([
    `[deadline_exceeded] ${service}/Write: ${cause}, after 1 attempt, at main.go:32`,
    `[deadline_exceeded] ${service}/Watch: ${cause}, after 1 attempt, at main.go:34`,
    "",
  ]);
});
