import { createRouterTransport } from "@connectrpc/connect";
import { createClient } from "protokeel";
import { onTestFinished, vi } from "vitest";
import { Operations } from "../../gen/google/longrunning/operations_pb.js";
import { FeatureService } from "../../gen/protokeel/conformance/v1/service_pb.js";

/** A client of an in-memory server for the conformance suite's feature methods. */
export function featureClient(handlers, options = {}, operations = {}) {
  const transport = createRouterTransport((router) =>
    router.service(FeatureService, handlers).service(Operations, operations),
  );
  const client = createClient(FeatureService, { transport, ...options });
  onTestFinished(() => client.close());
  return client;
}

export const overlayFor = (method: string, policy) => ({
  policies: { [`${FeatureService.typeName}/${method}`]: policy },
});

/** Fakes the clock until the test ends, with no random factor in any wait. */
export function useFakeClock() {
  vi.useFakeTimers();
  vi.spyOn(Math, "random").mockReturnValue(0.5);
  onTestFinished(() => {
    vi.useRealTimers();
    vi.restoreAllMocks();
  });
  const start = Date.now();
  return () => Date.now() - start;
}
