// Builds and runs runtimes/go/internal/protogo: protoc-gen-go's generator, and gofmt.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { InputError } from "../../files/input-error.js";
import { packageRoot } from "../../schema/common-protos.js";
import { runtimeFiles } from "../runtime-files.js";
import type { Files, TargetOptions } from "../target.js";
import { findTool } from "../tools.js";

export function findProtogo(note: TargetOptions["note"]): string {
  const sources = runtimeFiles("go", (path) => /^(go\.mod|internal\/protogo\/.*)$/.test(path));
  const pinned = /google\.golang\.org\/protobuf (\S+)/.exec(sources.get("go.mod") ?? "")?.[1];
  const hash = createHash("sha256").update(JSON.stringify([...sources]));
  const runtime = join(packageRoot, "runtimes", "go");
  return findTool(
    {
      name: "protokeel-protoc-gen-go",
      version: `${pinned}-${hash.digest("hex").slice(0, 8)}`,
      byHand: "Go 1.26 or later from https://go.dev/dl, with which protokeel builds it",
      install(folder) {
        const program = join(folder, `protoc-gen-go${process.platform === "win32" ? ".exe" : ""}`);
        return {
          steps: [["go", "build", "-C", runtime, "-o", program, "./internal/protogo"]],
          // The user's settings may be for another module, or another machine.
          env: { GOWORK: "off", GOFLAGS: "-buildvcs=false", GOOS: "", GOARCH: "" },
          program,
        };
      },
    },
    note,
  );
}

export function gofmt(protogo: string, files: Files): Files {
  const { status, stdout, stderr, error } = spawnSync(protogo, ["format"], {
    input: JSON.stringify(Object.fromEntries(files)),
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  if (status !== 0) throw new InputError(`gofmt failed: ${stderr?.trim() || error?.message}`);
  return new Map(Object.entries<string>(JSON.parse(stdout)));
}
