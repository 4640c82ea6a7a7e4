/** The token function that driver.proto describes: what an application would give its SDK. */
export async function fetchToken(
  url: string,
  scopes: readonly string[],
): Promise<{ token: string; expiresAt?: number }> {
  const body = new URLSearchParams({ scope: scopes.join(" ") });
  const response = await fetch(url, { method: "POST", body });
  const { access_token: token, expires_in: seconds } = await response.json();
  if (response.ok) return { token, expiresAt: seconds && Date.now() + seconds * 1000 };
  const error = new Error(`the token endpoint answered ${response.status}`);
  throw Object.assign(error, { transient: response.status === 503 });
}
