// The credentials that settings name: a token in the environment, an OAuth sign-in, or a plugin's.
import { join } from "node:path";
import { bearer } from "../../core/auth/bearer.js";
import { type Credentials, cleanToken } from "../../core/auth/credentials.js";
import { fileStore, type UserSession, userSession } from "../../features/oauth/index.js";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { onlyLastCounts } from "../files/repeated.js";
import type { Api } from "./api.js";
import { asUsage } from "./as-usage.js";
import type { Host } from "./host.js";
import { isVariableName, type Settings } from "./settings.js";
import { watched } from "./token-writes.js";

const usualVariable = "PROTOKEEL_TOKEN";

/** The settings that decide the credentials. */
export const credentialKeys = [
  "tokenEnv",
  "tokenHeader",
  "tokenPrefix",
  "issuer",
  "clientId",
  "clientSecretEnv",
  "scope",
  "oauthParameter",
  "auth",
  "allowInsecure",
] as const;

function secretIn(variable: string, flag: string, { env }: Host): string {
  if (env[variable]?.trim()) return asUsage(() => cleanToken(env[variable], variable));
  const name = isVariableName(variable) ? variable : "that name";
  throw new InputError(`${flag} takes a variable's name, and the environment has none of ${name}`);
}

/** The user's OAuth sign-in, which is kept in their token file. */
export function sessionOf(settings: Settings, host: Host): UserSession {
  const { issuer, clientId, clientSecretEnv, scope = [], oauthParameter = [] } = settings;
  if (!issuer || !clientId) throw new InputError("signing in needs --issuer and --client-id");
  const scopes = scope.flatMap((text) => text.split(/[\s,]+/)).filter(Boolean);
  const parameters = new Map<string, string>();
  for (const [name = "", value = ""] of oauthParameter.map((pair) => pair.split(/=(.*)/s))) {
    if ((parameters.get(name) ?? value) !== value)
      host.out.warn(onlyLastCounts(`--oauth-parameter ${name}`));
    parameters.set(name, value);
  }
  return asUsage(() =>
    userSession({
      issuer,
      clientId,
      clientSecret: clientSecretEnv && secretIn(clientSecretEnv, "--client-secret-env", host),
      scopes,
      // Without --scope the server chooses, and what it grants must serve every method.
      perScope: scopes.length > 0,
      parameters: Object.fromEntries(parameters),
      allowInsecure: settings.allowInsecure,
      store: watched(fileStore(join(host.home, "tokens.json"))),
    }),
  );
}

export async function signIn(session: UserSession, { signal, out }: Host): Promise<void> {
  await session.signInWithDevice({
    signal,
    onCode({ userCode, verificationUri, verificationUriComplete }) {
      const url = verificationUriComplete ?? verificationUri;
      out.warn(`To sign in, open ${url}`, `The code is ${userCode}`);
    },
  });
  out.note("Signed in.");
}

/** @param anonymous gives the same API with no credentials, for a plugin's login call */
export async function credentialsOf(
  settings: Settings,
  host: Host,
  anonymous: () => Api,
): Promise<Credentials | undefined> {
  const { url = "", auth, issuer, tokenEnv, tokenHeader = "authorization" } = settings;
  if (auth !== undefined) {
    const make = host.credentials.get(auth);
    if (make) return make({ url, api: anonymous() });
    const hint = didYouMean(auth, host.credentials.keys()) || "; load one with --plugin";
    throw new InputError(`--auth: no plugin has credentials named ${JSON.stringify(auth)}${hint}`);
  }
  if (issuer !== undefined) {
    const session = sessionOf(settings, host);
    if (host.mayPrompt && !(await session.isSignedIn())) await signIn(session, host);
    return session;
  }
  if (tokenEnv === undefined && !host.env[usualVariable]?.trim()) return undefined;
  const token = secretIn(tokenEnv ?? usualVariable, "--token-env", host);
  const prefix = settings.tokenPrefix ?? (/^authorization$/i.test(tokenHeader) ? "Bearer" : "");
  return asUsage(() => bearer(token, { header: tokenHeader, prefix }));
}
