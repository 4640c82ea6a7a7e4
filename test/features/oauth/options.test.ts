import { clientCredentials, fileStore, userSession, webStorageStore } from "protokeel/oauth";
import { expect, test } from "vitest";

const good = { tokenEndpoint: "https://id.test/token", clientId: "app" };

test.each([
  [{ tokenEndpoint: undefined }, "options must have issuer or tokenEndpoint, got neither"],
  [{ clientId: undefined }, "clientId must be text, got undefined"],
  [{ clientSecret: 12345678 }, "clientSecret must be text, got number"],
  [{ refreshToken: " " }, 'refreshToken must be text, got ""'],
  [{ clientAuth: "post" }, "clientSecret must be text, got undefined"],
  [{ issuer: "id.test" }, "issuer must be an http:// or https:// URL"],
  [{ issuer: "https://a:b@id.test?c" }, 'no password or fragment, got "https://...id.test?..."'],
  [{ revocationEndpoint: "http://id.test/r" }, "or loopback, unless allowInsecure is set"],
  [{ scopes: "read" }, 'scopes must be an array, got "read"'],
  [{ scopes: ["a b"] }, 'each of scopes must be one scope, with no space, got "a b"'],
  [{ scope: ["a"] }, "scope is not an option here; use issuer,"],
  [{ parameters: { state: "a" } }, "parameters.state is set by the flow itself"],
  [{ parameters: new URLSearchParams("a=b") }, "parameters must be a plain object"],
  [{ timeoutMs: Infinity }, "timeoutMs must be a finite number above 0, got Infinity"],
  [{ store: new Map() }, "store must be a token store"],
])("a session refuses %o when it is made", (bad, message) => {
  expect(() => userSession({ ...good, ...bad })).toThrow(message);
});

test.each([
  [() => userSession(), "options must be an object, got undefined"],
  [() => clientCredentials(good), "clientSecret must be text, got undefined"],
  [() => fileStore(), "path must be text, got undefined"],
  [() => fileStore("~/tokens.json"), "path must be free of ~"],
  [() => webStorageStore({}), "storage must be a Storage"],
  [() => userSession(good).startSignIn({}), "redirectUri must be an absolute URL, got undefined"],
  [() => userSession(good).finishSignIn("/?code=c"), /must be an absolute URL, got string$/],
  [() => userSession(good).signInWithDevice({}), "onCode must be a function, got undefined"],
  [() => userSession(good).startSignIn({ redirectUri: "app:/" }), "set authorizationEndpoint"],
  [() => userSession(good).signInWithDevice({ onCode() {} }), "set deviceAuthorizationEndpoint"],
])("a mistake is named: %#", async (mistake, message) => {
  await expect(async () => mistake()).rejects.toThrow(message);
});
