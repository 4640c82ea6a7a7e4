import type { AuthorizationServer, Client, ClientAuth, HttpRequestOptions } from "oauth4webapi";
import { defined } from "../../core/base/defined.js";
import { findControlFlow } from "../../core/errors/control-flow.js";
import { messageOf } from "../../core/errors/failure.js";
import { basicAuth } from "./basic-auth.js";
import type { Outgoing } from "./exchange.js";
import type { Library, LoadLibrary } from "./library.js";
import { OAuthError } from "./oauth-error.js";
import { anEndpoint, type OAuthOptions } from "./options.js";
import { type Fields, fieldsOf } from "./reply-fields.js";
import { send, type Watchers } from "./send.js";
import { type Tokens, tokensIn } from "./token-reply.js";

/** The option for each endpoint, and its name in a server's metadata. */
const endpoints = {
  tokenEndpoint: "token_endpoint",
  authorizationEndpoint: "authorization_endpoint",
  deviceAuthorizationEndpoint: "device_authorization_endpoint",
  revocationEndpoint: "revocation_endpoint",
} as const;

type Endpoint = keyof typeof endpoints;
export type ServerOptions = OAuthOptions & { [Name in Endpoint]?: string };

/** What oauth4webapi's functions take. */
export interface Context {
  oauth: Library;
  as: AuthorizationServer;
  client: Client;
  clientAuth: ClientAuth;
  http: HttpRequestOptions<string, URLSearchParams | undefined>;
}

/** What a caller can add to a request. */
export interface RequestOptions extends Watchers {
  signal?: AbortSignal;
}

/** The fields of a reply that `send` has passed. */
export async function fieldsIn(response: Response): Promise<Fields> {
  const fields = fieldsOf(await response.text());
  if (!fields) throw new Error("it is neither a JSON object nor a form");
  return fields;
}

/** An authorization server, as one client sees it. */
export class Server {
  readonly options: ServerOptions;
  readonly #load: LoadLibrary;
  #metadata?: AuthorizationServer;

  constructor(options: ServerOptions, load: LoadLibrary) {
    this.options = options;
    this.#load = load;
  }

  /** Runs oauth4webapi. Its errors keep replies in their causes, so only their text gets out. */
  async use<T>(
    work: (context: Context) => T | Promise<T>,
    { signal, ...watchers }: RequestOptions = {},
  ): Promise<T> {
    const oauth = await this.#load();
    const httpWith = (requestWatchers: Watchers): Context["http"] => ({
      signal,
      // `endpoint` has our own rule, which allows loopback.
      [oauth.allowInsecureRequests]: true,
      [oauth.customFetch]: (url: string, request: Outgoing) =>
        send(url, request, this.options, requestWatchers),
    });
    try {
      this.#metadata ??= await this.#describe(oauth, httpWith({}));
      const http = httpWith(watchers);
      const as = this.#metadata;
      const client = { client_id: this.options.clientId.trim() };
      return await work({ oauth, as, client, clientAuth: this.#clientAuth(oauth, as), http });
    } catch (error) {
      if (error instanceof OAuthError || (signal?.aborted && error === signal.reason)) throw error;
      if (findControlFlow(error)) throw error;
      const { issuer, tokenEndpoint = "" } = this.options;
      const from = issuer ?? new URL(tokenEndpoint).origin;
      throw new OAuthError(`${from} gave an invalid answer: ${messageOf(error)}`, {
        code: "invalid_response",
      });
    }
  }

  /** Gives an endpoint's URL, if there is one and secrets may go to it. */
  endpoint(as: AuthorizationServer, name: Endpoint): string {
    const url = as[endpoints[name]];
    try {
      if (!url) throw new Error(`the server's ${endpoints[name]} is not known; set ${name}`);
      anEndpoint(this.options.allowInsecure)(url, `the server's ${endpoints[name]}`);
      return url;
    } catch (error) {
      throw new OAuthError(messageOf(error), { code: "misconfigured" });
    }
  }

  /** Asks the token endpoint, for any grant type. */
  tokens(
    grantType: string,
    form: Record<string, string>,
    options?: RequestOptions,
  ): Promise<Tokens> {
    return this.use(async ({ oauth, as, client, clientAuth, http }) => {
      this.endpoint(as, "tokenEndpoint");
      const issuedAt = Date.now();
      const parameters = { ...this.options.parameters, ...form };
      const response = await oauth.genericTokenEndpointRequest(
        as,
        client,
        clientAuth,
        grantType,
        parameters,
        http,
      );
      // oauth4webapi would refuse the replies of many real servers.
      return tokensIn(await fieldsIn(response), issuedAt);
    }, options);
  }

  /** Revokes a token, if the server offers that. */
  revoke(token: string, type: "refresh_token" | "access_token"): Promise<void> {
    return this.use(async ({ oauth, as, client, clientAuth, http }) => {
      if (!as.revocation_endpoint) return;
      this.endpoint(as, "revocationEndpoint");
      const options = { ...http, additionalParameters: { token_type_hint: type } };
      await oauth.processRevocationResponse(
        await oauth.revocationRequest(as, client, clientAuth, token, options),
      );
    });
  }

  async #describe(oauth: Library, http: Context["http"]): Promise<AuthorizationServer> {
    const { issuer = "", tokenEndpoint } = this.options;
    const names = Object.keys(endpoints) as Endpoint[];
    const entries = names.map((name) => [endpoints[name], this.options[name]] as const);
    const given = defined(Object.fromEntries(entries));
    if (tokenEndpoint) return { issuer: issuer || tokenEndpoint, ...given };

    const url = new URL(issuer);
    const discover = async (algorithm: "oidc" | "oauth2"): Promise<AuthorizationServer> =>
      oauth.processDiscoveryResponse(
        url,
        await oauth.discoveryRequest(url, { ...http, algorithm }),
      );
    const found = await discover("oidc").catch((error) => {
      if (error instanceof OAuthError && error.httpStatus === 404) return discover("oauth2");
      throw error;
    });
    return { ...found, ...given };
  }

  #clientAuth(oauth: Library, as: AuthorizationServer): ClientAuth {
    const secret = this.options.clientSecret?.trim();
    if (!secret) return oauth.None();
    const offered = as.token_endpoint_auth_methods_supported ?? [];
    const onlyPost =
      offered.includes("client_secret_post") && !offered.includes("client_secret_basic");
    const method = this.options.clientAuth ?? (onlyPost ? "post" : "basic");
    return method === "post" ? oauth.ClientSecretPost(secret) : basicAuth(secret);
  }
}
