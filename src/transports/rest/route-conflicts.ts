import { Misfit } from "./binding-mismatch.js";
import { describe, type Route, type Routes } from "./routes.js";
import { fits, isWildcard } from "./template.js";

/** Sorts as routers choose: a suffix first, then from the left a literal before `*` before `**`. */
function rank({ suffix, segments }: Route): string {
  const marks = segments.map((segment) => (isWildcard(segment) ? segment.length : 0));
  // After a `**`, the template that goes on is the narrower.
  return `${suffix ? 0 : 1}${marks.join("")}${segments.includes("**") ? 3 : ""}`;
}

/** How a router may read a path: its segments, and its suffix. */
type Reading = [segments: string[], suffix: string];

function takes(route: Route, [segments, suffix]: Reading): boolean {
  return route.suffix === suffix && fits(route.segments, segments);
}

/**
 * Refuses values that escaping cannot keep on their route, as far as the method's file shows the
 * other routes. An id of "search" turns `/orders/{id}` into `/orders/search`. And grpc-gateway by
 * default decodes a path before it routes, so there "1/items" and "1:cancel" do the like.
 *
 * @param segments the path's, unescaped
 */
export function checkRivals(route: Route, segments: string[], routes: Routes): void {
  if (route.variables.length === 0) return;
  const { verb } = route.binding;
  const decoded = segments.join("/");
  const whole = decoded + route.suffix;
  const ownRank = rank(route);
  const fitsDecoded = fits(route.segments, decoded.split("/"));
  for (const method of route.method.parent.file.services.flatMap(({ methods }) => methods)) {
    for (const rival of routes(method).usable) {
      if (rival === route) continue;
      if (![verb, "*"].includes(rival.binding.verb) && verb !== "*") continue;
      const cut = whole.slice(0, whole.length - rival.suffix.length).split("/");
      const isNarrower = rank(rival) < ownRank;
      const winsAsSent = isNarrower && takes(rival, [segments, route.suffix]);
      const winsDecoded =
        whole.endsWith(rival.suffix) &&
        takes(rival, [cut, rival.suffix]) &&
        (isNarrower || !fitsDecoded);
      if (winsAsSent || winsDecoded) {
        throw new Misfit(
          route.variables.map(({ path }) => path).join(" or "),
          `has a value that could lead to ${describe(rival.binding)}`,
        );
      }
    }
  }
}
