import { BindingMismatch } from "./binding-mismatch.js";
import { describe, type Route, type Routes } from "./routes.js";
import { fits } from "./template.js";

/** How much a route takes at one position of a path, from the narrowest to the broadest. */
const breadths = { end: 0, literal: 1, oneSegment: 2, manySegments: 3, openEnd: 4 };

function breadthAt({ segments }: Route, index: number): number {
  switch (segments[index]) {
    case undefined:
      // After a `**`, the template that goes on is the narrower.
      return segments.includes("**") ? breadths.openEnd : breadths.end;
    case "*":
      return breadths.oneSegment;
    case "**":
      return breadths.manySegments;
    default:
      return breadths.literal;
  }
}

/** As routers choose: a suffix first, then from the left a literal before `*` before `**`. */
function isNarrower(route: Route, other: Route): boolean {
  const hasSuffix = route.suffix !== "";
  if (hasSuffix !== (other.suffix !== "")) return hasSuffix;
  const length = Math.max(route.segments.length, other.segments.length);
  for (let index = 0; index < length; index++) {
    const difference = breadthAt(route, index) - breadthAt(other, index);
    if (difference !== 0) return difference < 0;
  }
  return false;
}

function shareVerb({ binding: first }: Route, { binding: second }: Route): boolean {
  return first.verb === second.verb || first.verb === "*" || second.verb === "*";
}

/** Whether a route takes a path that was decoded before routing, so that all its marks count. */
function takesDecoded({ segments, suffix }: Route, path: string): boolean {
  if (!path.endsWith(suffix)) return false;
  return fits(segments, path.slice(0, path.length - suffix.length).split("/"));
}

/**
 * Refuses values that escaping cannot keep on their route, as far as the method's file shows the
 * other routes. An id of "search" turns `/orders/{id}` into `/orders/search`. And grpc-gateway by
 * default decodes a path before it routes, so there "1/items" and "1:cancel" do the like.
 *
 * @param segments the path's, unescaped
 */
export function checkConflicts(route: Route, segments: string[], routes: Routes): void {
  if (route.variables.length === 0) return;
  const decoded = segments.join("/") + route.suffix;
  const fitsDecoded = takesDecoded(route, decoded);
  for (const method of route.method.parent.file.services.flatMap(({ methods }) => methods)) {
    for (const other of routes(method).usable) {
      if (other === route || !shareVerb(route, other)) continue;
      const isPreferred = isNarrower(other, route);
      const winsAsSent =
        isPreferred && other.suffix === route.suffix && fits(other.segments, segments);
      const winsDecoded = (isPreferred || !fitsDecoded) && takesDecoded(other, decoded);
      if (winsAsSent || winsDecoded) {
        throw new BindingMismatch(
          route.variables.map(({ path }) => path).join(" or "),
          `has a value that could lead to ${describe(other.binding)}`,
        );
      }
    }
  }
}
