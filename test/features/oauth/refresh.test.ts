import { memoryStore, userSession } from "protokeel/oauth";
import { afterEach, describe, expect, test, vi } from "vitest";
import { errorOf } from "../../support/clients.js";
import { startWorld } from "./support/api.js";
import { failureOf, issue, json, reject, startScripted, tokenOf } from "./support/scripted.js";

afterEach(() => vi.useRealTimers());

describe("with oidc-provider", () => {
  async function setUp(scope?) {
    const world = await startWorld();
    const refreshToken = await world.refreshToken(scope);
    const options = { ...world.app, refreshToken, store: memoryStore() };
    const session = userSession(options);
    return { ...world, options, session, client: world.connect(session) };
  }

  test("a refresh token and a token endpoint are enough, whatever the ID token says", async () => {
    const { tokenEndpoint, refreshToken, connect, paths, grants } = await startWorld();
    const auth = userSession({
      tokenEndpoint,
      clientId: "app",
      refreshToken: await refreshToken(),
    });
    expect(await connect(auth).read({})).toMatchObject({ text: "ada: openid pay read" });
    expect(grants[0].body.id_token).toBeDefined();
    expect(paths).toEqual(["/token"]);
  });

  test("each set of scopes gets a narrower token, one rotation after another", async () => {
    const { session, inspect, refreshes } = await setUp();
    const sets = [["pay"], ["read", "pay"], ["pay", "read"], [], ["read"]];
    const tokens = await Promise.all(sets.map((scopes) => tokenOf(session, ...scopes)));
    const found = await Promise.all(tokens.map(inspect));
    expect(found.map(({ scope }) => scope.split(" ").sort().join())).toEqual([
      "pay",
      "pay,read",
      "pay,read",
      "openid,pay,read",
      "read",
    ]);
    expect(refreshes().map(({ error }) => error)).toEqual(Array(4).fill(undefined));
  });

  test("a later session given the spent first token goes on from the store", async () => {
    const { client, options, connect, refreshes } = await setUp();
    await client.read({});
    const later = connect(userSession(options));
    await later.read({});
    expect(refreshes()).toHaveLength(1);
    expect(await later.charge({})).toMatchObject({ text: "ada: pay" });
  });

  test("calls that are rejected together share one refresh", async () => {
    const { client, tokensSent, revokeAccessToken, refreshes } = await setUp();
    await client.write({});
    await revokeAccessToken(tokensSent()[0]);
    await Promise.all(Array.from({ length: 20 }, () => client.write({})));
    expect(refreshes()).toHaveLength(2);
  });

  test("a rejected token does not come back to another session", async () => {
    const { session, options } = await setUp();
    const token = await tokenOf(session);
    await reject(session, token);
    expect(await tokenOf(userSession(options))).not.toBe(token);
  });

  test("a revoked refresh token says to sign in again, and is not sent again", async () => {
    const { client, session, options, revokeGrant, refreshes } = await setUp();
    await client.read({});
    await revokeGrant(refreshes()[0].body.refresh_token);
    const error = await errorOf(client.read({}));
    expect(error).toMatchObject({ kind: "auth", cause: { code: "sign_in_required" } });
    expect(error.message).toMatch(/expired or was revoked: .*invalid_grant.*; sign in again/);
    expect(await session.isSignedIn()).toBe(false);
    await expect(tokenOf(userSession(options))).rejects.toThrow("sign in again");
    expect(refreshes()).toHaveLength(2);
  });

  test("a scope that the refresh token lacks is named, and the token survives", async () => {
    const { client } = await setUp("read");
    const error = await errorOf(client.charge({}));
    expect(error).toMatchObject({ kind: "auth", cause: { code: "scope_not_granted" } });
    expect(error.message).toContain('the scope "pay" was not granted');
    expect(await client.read({})).toMatchObject({ text: "ada: read" });
  });

  test("signing out forgets the tokens and revokes them", async () => {
    const { client, session, app, tokensSent, inspect, refreshes } = await setUp();
    await client.read({});
    await session.signOut();
    expect(await errorOf(client.read({}))).toMatchObject({ cause: { code: "sign_in_required" } });
    expect(await Promise.all(tokensSent().map(inspect))).toEqual([undefined]);
    const copy = userSession({ ...app, refreshToken: refreshes()[0].body.refresh_token });
    await expect(tokenOf(copy)).rejects.toThrow("invalid_grant");
  });

  test("a rotated token that the store failed to take is not lost", async () => {
    const { session, options, refreshes } = await setUp();
    vi.spyOn(options.store, "set").mockRejectedValueOnce(new Error("the disk is full"));
    await expect(tokenOf(session)).rejects.toThrow("the disk is full");
    await tokenOf(session);
    await tokenOf(userSession(options), "pay");
    expect(refreshes().map(({ error }) => error)).toEqual([undefined, undefined]);
  });
});

describe("with a scripted server", () => {
  async function setUp(...answers) {
    vi.useFakeTimers({ toFake: ["Date"] });
    const { url, tokenEndpoint, requests } = await startScripted(...answers);
    const options = { tokenEndpoint, clientId: "app", refreshToken: "first", store: memoryStore() };
    return { url, options, requests, session: userSession(options) };
  }

  test("a refresh token that is not rotated is kept", async () => {
    const { session, requests } = await setUp(issue("one", { expires_in: 1 }), issue("two"));
    expect(await tokenOf(session)).toBe("one");
    vi.advanceTimersByTime(1000);
    expect(await tokenOf(session)).toBe("two");
    expect(requests.map(({ form }) => form.refresh_token)).toEqual(["first", "first"]);
  });

  test("a short-lived token is shared for half its life, and then renewed in the background", async () => {
    const { session, options, requests } = await setUp(
      issue("one", { expires_in: 10 }),
      issue("two"),
    );
    await tokenOf(session);
    vi.advanceTimersByTime(4999);
    expect(await tokenOf(userSession(options))).toBe("one");
    expect(requests).toHaveLength(1);
    vi.advanceTimersByTime(1);
    expect(await tokenOf(session)).toBe("one");
    while ((await tokenOf(session)) === "one") await new Promise(setImmediate);
    expect(await tokenOf(session)).toBe("two");
  });

  test("in an outage a saved token serves until it expires, and the sign-in is kept", async () => {
    const down = json({ error: "invalid_grant" }, 503);
    const { session, options } = await setUp(issue("one", { expires_in: 600 }), down, down);
    await tokenOf(session);
    vi.advanceTimersByTime(590_000);
    expect(await tokenOf(userSession(options))).toBe("one");
    vi.advanceTimersByTime(10_000);
    expect(await failureOf(tokenOf(session))).toMatchObject({ transient: true });
    expect(await session.isSignedIn()).toBe(true);
  });

  test("calls that come during a slow refresh wait for it, and queue no others", async () => {
    const slow = vi.fn();
    const { session, requests } = await setUp(slow);
    const calls = [tokenOf(session)];
    while (!requests.length) await new Promise(setImmediate);
    vi.advanceTimersByTime(15_000);
    calls.push(tokenOf(session));
    json({}, 504)(slow.mock.calls[0][0]);
    const errors = await Promise.all(calls.map(failureOf));
    expect(errors.map(({ httpStatus }) => httpStatus)).toEqual([504, 504]);
    expect(requests).toHaveLength(1);
  });

  test("a sign-in with no refresh token serves its scopes until its one token expires", async () => {
    const { url, options } = await setUp(issue("only", { expires_in: 600 }));
    const more = { refreshToken: undefined, authorizationEndpoint: url, scopes: ["a", "b"] };
    const session = userSession({ ...options, ...more });
    const { searchParams } = new URL(await session.startSignIn({ redirectUri: "app:/" }));
    await session.finishSignIn(`app:/?code=c&state=${searchParams.get("state")}`);
    vi.advanceTimersByTime(599_000);
    expect(await tokenOf(session, "a")).toBe("only");
    vi.advanceTimersByTime(1000);
    expect(await session.isSignedIn()).toBe(false);
    expect(await failureOf(tokenOf(session, "a"))).toMatchObject({ code: "sign_in_required" });
  });

  test("signing out needs no revocation endpoint", async () => {
    const { session, requests } = await setUp();
    await session.signOut();
    expect(await session.isSignedIn()).toBe(false);
    expect(requests).toEqual([]);
  });

  test("a failed revocation is reported, and the tokens are forgotten all the same", async () => {
    const { url, options, requests } = await setUp(json({}, 500));
    const session = userSession({ ...options, revocationEndpoint: `${url}/revoke` });
    expect(await failureOf(session.signOut())).toMatchObject({ httpStatus: 500 });
    expect(requests[0].form).toMatchObject({ token: "first", token_type_hint: "refresh_token" });
    expect(await session.isSignedIn()).toBe(false);
  });
});
