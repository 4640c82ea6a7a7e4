import type * as openTelemetry from "@opentelemetry/api";

/** The optional peer. Each entry point gets hold of it in its own way. */
export type Api = typeof openTelemetry;

/** Runs a step of telemetry. Its failure goes to OpenTelemetry's diagnostics, never to the call. */
export function guard<T>(api: Api, step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    try {
      api.diag.error("protokeel could not record telemetry", error);
    } catch {
      // The diagnostic logger is the user's too.
    }
  }
}

/** Runs `work` exactly once, in `context` unless the context manager fails. */
export function runIn<T>(
  api: Api,
  context: openTelemetry.Context,
  work: () => Promise<T>,
): Promise<T> {
  let result: Promise<T> | undefined;
  const once = (): Promise<T> => {
    result ??= (async () => work())();
    return result;
  };
  guard(api, () => api.context.with(context, once));
  return once();
}
