// Writes to OpenFGA, checks, and makes it refuse. Its arguments are a URL, a model in JSON, the id of
// a store that does not exist, and "grpc" or "rest".
import { fromJsonString } from "@bufbuild/protobuf";
import { createClient, WriteAuthorizationModelRequestSchema } from "openfga-sdk";
import { createRestTransport } from "protokeel/rest";
import { failure } from "./failure.mjs";

const [baseUrl, model, missing, protocol] = process.argv.slice(2);
const client = createClient(
  protocol === "rest" ? { transport: createRestTransport({ baseUrl }) } : { baseUrl, protocol },
);
const fga = client.openFga;
const { id: storeId } = await fga.createStore({ name: "documents" });

async function check(user, relation) {
  const tupleKey = { user, relation, object: "document:plan" };
  return (await fga.check({ storeId, tupleKey })).allowed;
}

function write(object) {
  const tupleKeys = [{ user: "user:1", relation: "viewer", object }];
  return fga.write({ storeId, writes: { tupleKeys } });
}

async function viewable(type) {
  const request = { storeId, type, relation: "viewer", user: "user:1" };
  const objects = [];
  for await (const { object } of fga.streamedListObjects(request)) objects.push(object);
  return objects.sort();
}

const noModel = await check("user:1", "viewer").catch(failure);
await fga.writeAuthorizationModel({
  ...fromJsonString(WriteAuthorizationModelRequestSchema, model),
  storeId,
});
await write("document:plan");
await write("document:budget");
const result = {
  allowed: [await check("user:1", "viewer"), await check("user:2", "viewer")],
  viewable: await viewable("document"),
  errors: {
    noModel,
    noStore: await fga.getStore({ storeId: missing }).catch(failure),
    shortName: await fga.createStore({ name: "x" }).catch(failure),
    writtenTwice: await write("document:plan").catch(failure),
    noRelation: await check("user:1", "owner").catch(failure),
    noTypeInStream: await viewable("folder").catch(failure),
  },
};
client.close();
console.log(JSON.stringify(result));
