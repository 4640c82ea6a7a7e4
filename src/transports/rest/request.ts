import type { DescMethod, JsonWriteOptions, Message } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { Code } from "@connectrpc/connect";
import { type Failure, failure, invalid } from "../../core/errors/failure.js";
import { BindingMismatch } from "./binding-mismatch.js";
import { type Body, toBody } from "./body.js";
import { badRequest } from "./details.js";
import { fillPath } from "./path.js";
import { toQuery } from "./query.js";
import { checkConflicts } from "./route-conflicts.js";
import { describe, type Route, type Routes } from "./routes.js";
import { isWildcard } from "./template.js";

/** A request message as HTTP. */
export interface HttpRequest {
  route: Route;
  verb: string;
  /** The path and the query. */
  target: string;
  body?: Body;
}

/** A route that a request does not fit, and why. */
interface Rejection {
  route: Route;
  mismatch: BindingMismatch;
}

/** A value in the path counts for more than all the literals that a path could have. */
const pointsPerValue = 1000;

/** How well a route fits, given the weight of the values in its path. */
function scoreOf(route: Route, weight: number): number {
  const literals = route.segments.filter((segment) => !isWildcard(segment)).length;
  // Without values to tell two bindings apart, the first is the one that the API prefers.
  return weight * pointsPerValue + (weight > 0 ? literals : 0);
}

function noBindingFits(rejections: Rejection[]): Failure {
  const reasons = rejections.map(
    ({ route, mismatch }) => `${mismatch.message} for ${describe(route.binding)}`,
  );
  const distinct = new Map(rejections.map(({ mismatch }) => [mismatch.message, mismatch]));
  return failure(`the request fits no binding: ${reasons.join("; ")}`, Code.InvalidArgument, {
    details: [badRequest([...distinct.values()])],
  });
}

/**
 * Spells a request by the binding that fits it best: the one with the most of its values in the
 * path, then the one with the most literals, then the first. Throws a `Failure` if none fits.
 */
export function toHttpRequest(
  method: DescMethod,
  message: Message,
  routes: Routes,
  options: Partial<JsonWriteOptions>,
): HttpRequest {
  const { usable, faults } = routes(method);
  if (usable.length === 0) {
    const none =
      "it has no google.api.http rule; add one to the proto, or to the transport's rules";
    throw failure(faults.join("; ") || none, Code.Unimplemented);
  }
  const request = reflect(method.input, message);
  const rejections: Rejection[] = [];
  let best: HttpRequest | undefined;
  let bestScore = -Infinity;
  for (const route of usable) {
    try {
      const { path, segments, weight } = fillPath(route, request);
      const score = scoreOf(route, weight);
      if (score <= bestScore) continue;
      checkConflicts(route, segments, routes);
      const target = path + toQuery(route, request);
      const { verb } = route.binding;
      best = {
        route,
        verb: verb === "*" ? "POST" : verb,
        target,
        body: toBody(route, request, options),
      };
      bestScore = score;
    } catch (error) {
      if (!(error instanceof BindingMismatch)) throw invalid(error);
      rejections.push({ route, mismatch: error });
    }
  }
  if (!best) throw noBindingFits(rejections);
  return best;
}
