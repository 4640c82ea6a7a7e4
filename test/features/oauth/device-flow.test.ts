import { userSession } from "protokeel/oauth";
import { afterEach, describe, expect, test, vi } from "vitest";
import { startWorld } from "./support/api.js";
import { userScopes, visit } from "./support/provider.js";
import { failureOf, tokenOf } from "./support/scripted.js";

afterEach(() => vi.useRealTimers());

test("signs in once the user approves, and polls until then", async () => {
  const { app, connect, grants } = await startWorld();
  const session = userSession({ ...app, scopes: userScopes });
  const onCode = vi.fn();
  const done = session.signInWithDevice({ onCode });
  await expect.poll(() => grants[0]?.error, { timeout: 60_000 }).toBe("authorization_pending");
  const [code] = onCode.mock.calls[0];
  expect(code.verificationUriComplete).toBe(`${code.verificationUri}?user_code=${code.userCode}`);
  await visit(code.verificationUriComplete);
  await done;
  expect(await connect(session).charge({})).toMatchObject({ text: "ada: pay" });
}, 90_000);

test("a user's refusal is access_denied", async () => {
  const session = userSession({ ...(await startWorld()).app, scopes: userScopes });
  const onCode = (code) => visit(code.verificationUriComplete, { answer: "deny" });
  expect(await failureOf(session.signInWithDevice({ onCode }))).toMatchObject({
    code: "access_denied",
  });
});

describe("on a fake clock", () => {
  const refusing = (error, status = 400) => Response.json({ error }, { status });
  const pending = () => refusing("authorization_pending");

  /** Starts a sign-in, and gives its outcome and the second at which each poll came. */
  async function start(code, answers, signal?) {
    vi.useFakeTimers({ now: 2e12, toFake: ["Date", "setTimeout", "clearTimeout"] });
    const polls = [];
    const session = userSession({
      tokenEndpoint: "https://id.test/token",
      deviceAuthorizationEndpoint: "https://id.test/device",
      clientId: "app",
      async fetch(url) {
        if (url.endsWith("/token")) return answers[polls.push(Date.now() / 1000 - 2e9) - 1];
        const verification_uri = "https://id.test/enter";
        return Response.json({ device_code: "dc", user_code: "uc", verification_uri, ...code });
      },
    });
    let ended = false;
    const onCode = vi.fn();
    const outcome = session
      .signInWithDevice({ onCode, signal })
      .catch((error) => error)
      .finally(() => {
        ended = true;
      });
    /** Fires each timer once all else has come to rest. */
    async function run(until = () => ended) {
      for (let idle = 0; !until(); ) {
        await new Promise(setImmediate);
        if (!vi.getTimerCount()) idle = 0;
        else if (++idle % 20 === 0) vi.advanceTimersToNextTimer();
      }
      return ended ? outcome : undefined;
    }
    return { session, polls, run, outcome, onCode };
  }

  test("keeps to the interval, adds 5 s for good on slow_down, and backs off on faults", async () => {
    const tokens = Response.json({ access_token: "good", token_type: "bearer" });
    const answers = [pending(), refusing("slow_down"), refusing("down", 503), pending(), tokens];
    const { session, polls, run } = await start({ interval: 2, expires_in: 600 }, answers);
    expect(await run()).toBeUndefined();
    expect(polls).toEqual([2, 4, 11, 25, 32]);
    expect(await tokenOf(session)).toBe("good");
  });

  test.each([
    ["by the clock", 12, pending],
    ["by the server's word", 600, () => refusing("expired_token")],
  ])("stops when the code has expired %s", async (_, expires_in, last) => {
    const { polls, run } = await start({ expires_in }, [pending(), last()]);
    expect(await run()).toMatchObject({
      code: "expired_token",
      message: expect.stringContaining("sign in again"),
    });
    expect(polls).toEqual([5, 10]);
  });

  test.each([
    ["a wait", pending],
    ["a request", () => new Promise(() => {})],
  ])("a cancellation ends %s at once, and leaves no timer", async (_, answer) => {
    const controller = new AbortController();
    const { polls, run, outcome } = await start({ expires_in: 600 }, [answer()], controller.signal);
    await run(() => polls.length > 0);
    for (let i = 0; i < 10; i++) await new Promise(setImmediate);
    controller.abort();
    expect(await outcome).toBe(controller.signal.reason);
    expect(vi.getTimerCount()).toBe(0);
  });

  test.each([
    { verification_uri: "file:///a" },
    { verification_uri: undefined, verification_url: "file:///a" },
    { verification_url_complete: "file:///a" },
    { user_code: "" },
  ])("a code with %o is refused", async (code) => {
    const { run } = await start({ expires_in: 600, ...code }, []);
    expect(await run()).toMatchObject({ code: "invalid_response" });
  });

  const granted = () => Response.json({ access_token: "good" });
  const form = (text) => new Response(text);
  test.each([
    [
      "Google's verification_url, 428 and 403",
      { verification_uri: undefined, verification_url: "https://id.test/enter", expires_in: 1800 },
      [refusing("authorization_pending", 428), refusing("slow_down", 403), granted()],
      [5, 10, 20],
    ],
    [
      "GitHub's errors in a 200, and its forms",
      { expires_in: 899, interval: 1 },
      [refusing("authorization_pending", 200), form("error=slow_down"), form("access_token=good")],
      [1, 2, 8],
    ],
    ["numbers as text", { expires_in: "900", interval: "3" }, [pending(), granted()], [3, 6]],
    ["no lifetime and an interval of 0", { interval: 0 }, [pending(), granted()], [5, 10]],
    ["an empty complete URI", { expires_in: 60, verification_uri_complete: "" }, [granted()], [5]],
  ])("signs in through %s", async (_, code, answers, seconds) => {
    const { session, polls, run, onCode } = await start(code, answers);
    expect(await run()).toBeUndefined();
    expect(onCode.mock.calls).toMatchObject([[{ verificationUri: "https://id.test/enter" }]]);
    expect(polls).toEqual(seconds);
    expect(await tokenOf(session)).toBe("good");
  });

  test("the refresh token of a reply that is refused is kept", async () => {
    const answers = [Response.json({ refresh_token: "first" }), granted()];
    const { session, run } = await start({ expires_in: 600 }, answers);
    expect(await run()).toMatchObject({ code: "invalid_response" });
    expect(await tokenOf(session)).toBe("good");
  });
});
