import type { DescMethod, JsonWriteOptions, Message } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { Code } from "@connectrpc/connect";
import { type Failure, failure, invalid } from "../../core/errors/failure.js";
import { Misfit } from "./binding-mismatch.js";
import { type Body, toBody } from "./body.js";
import { badRequest } from "./details.js";
import { fillPath } from "./path.js";
import { toQuery } from "./query.js";
import { checkRivals } from "./route-conflicts.js";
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

function refusal(misfits: [Route, Misfit][]): Failure {
  const reasons = misfits.map(
    ([route, { message }]) => `${message} for ${describe(route.binding)}`,
  );
  const distinct = new Map(misfits.map(([, misfit]) => [misfit.message, misfit]));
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
  const misfits: [Route, Misfit][] = [];
  let best: HttpRequest | undefined;
  let bestScore = -Infinity;
  for (const route of usable) {
    try {
      const { path, segments, weight } = fillPath(route, request);
      const literals = route.segments.filter((segment) => !isWildcard(segment)).length;
      // Without values to tell two bindings apart, the first is the one that the API prefers.
      const score = weight * 1000 + (weight > 0 ? literals : 0);
      if (score <= bestScore) continue;
      checkRivals(route, segments, routes);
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
      if (!(error instanceof Misfit)) throw invalid(error);
      misfits.push([route, error]);
    }
  }
  if (!best) throw refusal(misfits);
  return best;
}
