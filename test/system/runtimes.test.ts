// The Go and Python runtimes, under their own languages' tools. Each check throws with the tool's output.
import { test } from "vitest";
import * as go from "./sdk/go.js";
import * as python from "./sdk/python.js";

test("Python passes ruff, mypy and its unit tests", () => python.checkRuntime());
test("protos that are awkward only in Python give a sound package", () => python.checkEmitter());
test("the samples of the Python manual type-check and run", () => python.checkManual());
test("Go passes gofmt, vet, staticcheck, and its unit tests under the race detector", () =>
  go.checkRuntime());
test("the Go servers of the system tests pass gofmt and vet", () => go.checkServers());
