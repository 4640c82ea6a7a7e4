// The ways to lose a refresh token that the conformance suite cannot stage.
import { memoryStore, userSession } from "protokeel/oauth";
import { expect, test, vi } from "vitest";
import { echoClient, errorOf } from "../../support/clients.js";
import { startEcho } from "../../support/echo-server.js";
import { failureOf, issue, json, startScripted, tokenOf } from "./support/scripted.js";

const rotated = issue("one", { refresh_token: "second" });

async function setUp(answers, more = {}) {
  const { url, tokenEndpoint, requests } = await startScripted(...answers);
  const options = {
    tokenEndpoint,
    authorizationEndpoint: url,
    clientId: "app",
    refreshToken: "first",
    store: memoryStore(),
    ...more,
  };
  const sent = () => requests.map(({ form }) => form.refresh_token);
  return { options, session: userSession(options), sent };
}

async function signIn(session) {
  const { searchParams } = new URL(await session.startSignIn({ redirectUri: "app:/" }));
  await session.finishSignIn(`app:/?code=c&state=${searchParams.get("state")}`);
}

/** An answer that the test gives later. `asked` resolves with what it needs for that. */
function held() {
  let hold: (context: unknown) => void;
  const asked = new Promise((resolve) => {
    hold = resolve;
  });
  return { hold, asked };
}

test("the store gets the refresh token of a reply that is refused", async () => {
  const { session, options, sent } = await setUp([json({ refresh_token: "second" }), issue("two")]);
  expect(await failureOf(tokenOf(session))).toMatchObject({ code: "invalid_response" });
  expect(await tokenOf(userSession(options))).toBe("two");
  expect(sent()).toEqual(["first", "second"]);
});

test("so it does from a sign-in's first reply", async () => {
  const answers = [json({ refresh_token: "second" }), issue("two")];
  const { session, options, sent } = await setUp(answers, { refreshToken: undefined });
  expect(await failureOf(signIn(session))).toMatchObject({ code: "invalid_response" });
  expect(await tokenOf(userSession(options))).toBe("two");
  expect(sent()).toEqual([undefined, "second"]);
});

test("an answer that comes after the timeout is saved", async () => {
  const { hold, asked } = held();
  const { session, options, sent } = await setUp([hold, issue("two")], { timeoutMs: 1000 });
  expect(await failureOf(tokenOf(session))).toMatchObject({ transient: true });
  rotated(await asked);
  expect(await tokenOf(session)).toBe("one");
  expect(await tokenOf(userSession(options), "pay")).toBe("two");
  expect(sent()).toEqual(["first", "second"]);
});

test("closing the client lets its refresh finish", async () => {
  const { hold, asked } = held();
  const { session, options, sent } = await setUp([hold, issue("two")]);
  const client = echoClient({ baseUrl: (await startEcho()).url, auth: session });
  const failed = errorOf(client.read({}));
  const request = await asked;
  client.close();
  expect(await failed).toMatchObject({ kind: "canceled" });
  rotated(request);
  await tokenOf(userSession(options), "pay");
  expect(sent()).toEqual(["first", "second"]);
});

test("a token that the store failed to take outlasts another session's write", async () => {
  const { session, options, sent } = await setUp([rotated, issue("two")]);
  vi.spyOn(options.store, "set").mockRejectedValueOnce(new Error("the disk is full"));
  await expect(tokenOf(session)).rejects.toThrow("the disk is full");
  await userSession(options).startSignIn({ redirectUri: "app:/" });
  await tokenOf(session, "pay");
  expect(sent()).toEqual(["first", "second"]);
});

test("a lifetime too long for a number leaves the store readable", async () => {
  const { session, options } = await setUp([issue("one", { expires_in: 1e308 })]);
  await tokenOf(session);
  expect(await tokenOf(userSession(options))).toBe("one");
});

test("a fetch with no streams gives its tokens", async () => {
  const text = async () => '{"access_token":"one"}';
  const { session } = await setUp([], { fetch: async () => ({ status: 200, text }) });
  expect(await tokenOf(session)).toBe("one");
});

test.for([["read,pay"], ["read, pay"], [["read", "pay"]]])(
  "a sign-in with the scope %j grants each of them, and no other",
  async ([scope]) => {
    const { session } = await setUp([issue("one", { scope })], { refreshToken: undefined });
    await signIn(session);
    expect(await tokenOf(session, "read", "pay")).toBe("one");
    expect(await failureOf(tokenOf(session, "own"))).toMatchObject({ code: "scope_not_granted" });
  },
);
