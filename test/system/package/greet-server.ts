import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { listen } from "../../support/listen.js";

/** Serves greet.proto, given as a descriptor set, until the test ends. Gives its URL. */
export async function startGreetServer(descriptorPath: string) {
  const files = fromBinary(FileDescriptorSetSchema, readFileSync(descriptorPath));
  const service = createFileRegistry(files).getService("greet.v1.GreetService");
  const keys = new Set<string>();
  const greet = ({ name }, { requestHeader }) => {
    if (!name) throw new ConnectError("nobody to greet", Code.NotFound);
    const key = requestHeader.get("greeting-key");
    if (!key) throw new ConnectError("the method's option was ignored", Code.InvalidArgument);
    if (!keys.has(key)) {
      keys.add(key);
      throw new ConnectError("ask again", Code.Unavailable);
    }
    return { greeting: `Hello, ${name}, with ${requestHeader.get("authorization")}` };
  };
  const routes = (router) => router.service(service, { greet });
  return (await listen(createServer(connectNodeAdapter({ routes })))).url;
}
