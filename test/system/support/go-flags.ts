// With a cold cache, compiling Go takes far longer than running it. Every test uses the same flags,
// so that they share the build cache.

/** No inlining and no debug tables. */
export const quickCompile = "-gcflags=all=-l -dwarf=false";

export const quickGo = {
  GOFLAGS: [
    process.env.GOFLAGS ?? "",
    "-buildvcs=false",
    `'${quickCompile}'`,
    // The generator builds its Go plugin from these with no flags, so they are in the cache as they are.
    "-gcflags=std=",
    "-gcflags=google.golang.org/protobuf/...=",
    "'-ldflags=-s -w'",
  ].join(" "),
  GOGC: "400",
};
