// The script of a single-page app that signs in. oauth.test.ts serves it, and sets `config`.
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { userSession, webStorageStore } from "../../src/features/oauth/web.js";
import { createClient } from "../../src/web.js";

const { issuer, baseUrl, scopes } = globalThis.config;
const store = webStorageStore(globalThis[globalThis.config.storage]);
const session = userSession({ issuer, clientId: "app", scopes, store });
const client = createClient(EchoService, { baseUrl, auth: session });

globalThis.app = {
  session,
  store,
  call: (method) =>
    client[method]({}).then(
      ({ text }) => text,
      ({ kind, cause }) => `${kind}: ${cause?.code}`,
    ),
  async refresh(scope, rounds) {
    const request = { scopes: [scope], signal: new AbortController().signal, onRefresh() {} };
    for (let i = 0; i < rounds; i++) {
      await session.onRejected(new Headers(await session.getHeaders(request)), request);
    }
  },
};

document.querySelector("button").onclick = async () =>
  location.assign(await session.startSignIn({ redirectUri: `${location.origin}/callback` }));

if (location.pathname === "/callback") {
  await session.finishSignIn(location.href);
  location.replace("/home");
}
