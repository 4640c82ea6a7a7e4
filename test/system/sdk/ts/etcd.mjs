// Logs in to etcd, then puts, reads and watches a key. Its arguments are a URL, a user and a password.
import { bearer, cachedToken, createClient, settle } from "etcd-sdk";

const [baseUrl, name, password] = process.argv.slice(2);
const asToken = { header: "token", prefix: "" };
const logIn = async () => (await client.auth.authenticate({ name, password })).token;
const client = createClient({ baseUrl, protocol: "grpc", auth: cachedToken(logIn, asToken) });

const key = Buffer.from("sdk/ts");
const { header } = await client.kv.put({ key, value: Buffer.from("from TypeScript") });
const { kvs } = await client.kv.range({ key });

async function* requests() {
  yield { requestUnion: { case: "createRequest", value: { key, startRevision: header.revision } } };
  await new Promise(() => {}); // etcd ends a watch whose requests have ended.
}
let event;
for await (const { events } of client.watch.watch(requests())) {
  [event] = events;
  if (event) break;
}

const { error } = await settle(client.kv.range({ key }, { auth: bearer("made.1", asToken) }));
client.close();
const text = (bytes) => Buffer.from(bytes).toString();
console.log(
  JSON.stringify({ read: text(kvs[0].value), watched: text(event.kv.value), denied: error.kind }),
);
