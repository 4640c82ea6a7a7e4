import type { CredentialsFactory } from "./api.js";
import type { Output } from "./output.js";
import type { Secrets } from "./secrets.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/** What a connection needs of the program round it. `signal` and `out` are those of the action under way. */
export interface Host {
  readonly signal: AbortSignal;
  readonly out: Output;
  readonly env: Environment;
  readonly secrets: Secrets;
  /** The folder of the user's profiles and tokens. */
  readonly home: string;
  /** Somebody is there to sign in. While Tab completes a word, nobody is. */
  readonly mayPrompt: boolean;
  /** What plugins give, by the name that `--auth` takes. */
  readonly credentials: ReadonlyMap<string, CredentialsFactory>;
}
