import type * as oauth4webapi from "oauth4webapi";
import { propertyOf } from "../../core/base/guards.js";
import { OAuthError } from "./oauth-error.js";

export type Library = typeof oauth4webapi;
export type LoadLibrary = () => Promise<Library>;

/**
 * Loads the optional peer on first use, so that its absence can be explained.
 *
 * @param importNatively serves the CommonJS build, in which the `import()` below is a `require()`.
 *   Before 20.19, Node cannot require an ES module.
 */
export async function loadLibrary(importNatively?: LoadLibrary): Promise<Library> {
  try {
    return await import("oauth4webapi");
  } catch (error) {
    const code = propertyOf(error, "code");
    if (code === "ERR_REQUIRE_ESM" && importNatively) return importNatively();
    throw new OAuthError(
      `protokeel/oauth cannot load the package oauth4webapi (${code ?? error}); install it with: npm install oauth4webapi@3`,
      { code: "misconfigured" },
    );
  }
}
