/** A set of scopes as one string, the same in whatever order they come. */
export function joinScopes(scopes: readonly string[]): string {
  return [...new Set(scopes)].sort().join(" ");
}

export function splitScopes(scope: string): string[] {
  return scope.split(" ").filter(Boolean);
}

/** The `scope` parameter. With no scopes it is left out, and the server chooses. */
export function scopeParameter(scopes: readonly string[]): Record<string, string> {
  return scopes.length > 0 ? { scope: joinScopes(scopes) } : {};
}
