import { memoryStore, userSession } from "protokeel/oauth";
import { afterEach, expect, test, vi } from "vitest";
import { errorOf } from "../../support/clients.js";
import { startWorld } from "./support/api.js";
import { userScopes, visit } from "./support/provider.js";
import { failureOf } from "./support/scripted.js";

afterEach(() => vi.useRealTimers());

async function setUp(more = () => ({})) {
  const world = await startWorld();
  const options = { ...world.app, scopes: userScopes, store: memoryStore(), ...more(world) };
  const session = userSession(options);
  const start = (more = {}) => session.startSignIn({ redirectUri: world.redirectUri, ...more });
  return { ...world, options, session, start };
}

test("a sign-in that one session starts, another with the same store finishes", async () => {
  const { session, options, start, connect, grants } = await setUp();
  const client = connect(session);
  const early = await errorOf(client.read({}));
  expect(early).toMatchObject({ kind: "auth", cause: { code: "sign_in_required" } });

  const url = await start({ parameters: { login_hint: "ada" } });
  expect(url).toMatch(/login_hint=ada.*code_challenge_method=S256/);
  expect(await session.isSignedIn()).toBe(false);
  await userSession(options).finishSignIn(await visit(url));
  expect(await session.isSignedIn()).toBe(true);
  expect(await client.read({})).toMatchObject({ text: "ada: openid pay read" });
  expect(grants.map(({ type }) => type)).toEqual(["authorization_code"]);
});

test("finishing twice sends the code once", async () => {
  const { session, start, grants } = await setUp();
  const callback = await visit(await start());
  await Promise.all([session.finishSignIn(callback), session.finishSignIn(new URL(callback))]);
  expect(grants).toMatchObject([{ error: undefined }]);
});

test("of two sign-ins under way each can finish, and the last decides who calls", async () => {
  const { session, start, connect } = await setUp();
  const client = connect(session);
  const urls = { ada: await start(), bob: await start() };
  for (const [user, url] of Object.entries(urls)) {
    await session.finishSignIn(await visit(url, { user }));
    expect(await client.charge({})).toMatchObject({ text: `${user}: pay` });
  }
});

test.each([
  ["state", "other", /its state is not that of a sign-in/],
  ["state", undefined, /no state parameter/],
  ["iss", "https://other.test", /unexpected "iss"/],
  ["iss", undefined, /"iss" \(issuer\) missing/],
  ["code", undefined, /no code parameter/],
])("a callback whose %s is %s is refused unsent", async (name, value, message) => {
  const { session, start, grants } = await setUp();
  const callback = new URL(await visit(await start()));
  if (value) callback.searchParams.set(name, value);
  else callback.searchParams.delete(name);
  const error = await failureOf(session.finishSignIn(callback));
  expect(error).toMatchObject({
    code: "invalid_callback",
    message: expect.stringMatching(message),
  });
  expect(grants).toEqual([]);
});

test("a sign-in lapses after an hour", async () => {
  const { session, start } = await setUp();
  const callback = await visit(await start());
  vi.setSystemTime(Date.now() + 3_600_000);
  expect(await failureOf(session.finishSignIn(callback))).toMatchObject({
    code: "invalid_callback",
  });
});

test("a user's refusal is access_denied", async () => {
  const { session, start } = await setUp();
  const callback = await visit(await start(), { answer: "deny" });
  expect(await failureOf(session.finishSignIn(callback))).toMatchObject({
    code: "access_denied",
    message: "the sign-in was refused: access_denied (the user said no)",
  });
});

test("a sign-in can be finished after a network fault", async () => {
  const flaky = vi.fn(fetch);
  const { session, start } = await setUp(() => ({ fetch: flaky }));
  const callback = await visit(await start());
  flaky.mockRejectedValueOnce(new TypeError("offline"));
  expect(await failureOf(session.finishSignIn(callback))).toMatchObject({ transient: true });
  await session.finishSignIn(callback);
  expect(await session.isSignedIn()).toBe(true);
});

test("with explicit endpoints, a callback that names its issuer needs the issuer option", async () => {
  const { session, options, start, redirectUri, paths } = await setUp((world) => ({
    tokenEndpoint: world.tokenEndpoint,
    authorizationEndpoint: `${world.issuer}/auth`,
  }));
  await session.finishSignIn(await visit(await start()));
  expect(paths.join()).not.toContain("well-known");

  const blind = userSession({ ...options, issuer: undefined });
  const callback = await visit(await blind.startSignIn({ redirectUri }));
  await expect(blind.finishSignIn(callback)).rejects.toThrow("set the issuer option");
});

test("a scope that was not granted is named, and the session goes on", async () => {
  const { session, start, connect, refreshes } = await setUp();
  await session.finishSignIn(await visit(await start({ scopes: ["openid", "read"] })));
  const client = connect(session);
  const error = await errorOf(client.charge({}));
  expect(error).toMatchObject({ kind: "auth", cause: { code: "scope_not_granted" } });
  expect(error.message).toContain('"pay" was not granted: the sign-in covers only "openid read"');
  expect(await client.read({})).toMatchObject({ text: "ada: openid read" });
  expect(refreshes()).toEqual([]);
});

test("with perScope off, the token of the sign-in serves every method", async () => {
  const { session, start, connect } = await setUp(() => ({ perScope: false }));
  await session.finishSignIn(await visit(await start()));
  expect(await connect(session).charge({})).toMatchObject({ text: "ada: openid pay read" });
});

test("each account, and each audience, has a sign-in of its own in a store", async () => {
  const { session, options, start } = await setUp(() => ({ account: "work" }));
  await session.finishSignIn(await visit(await start()));
  const others = [{}, { account: "home" }, { parameters: { audience: "b" } }, { clientId: "b" }];
  const signedIn = others.map((other) => userSession({ ...options, ...other }).isSignedIn());
  expect(await Promise.all(signedIn)).toEqual([true, false, false, false]);
});
