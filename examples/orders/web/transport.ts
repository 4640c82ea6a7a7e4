import { cachedToken, createTransport, type SdkTransport } from "protokeel";

/** The page's one transport. Its token comes from its own server, which keeps the client's secret. */
export const transport: SdkTransport = createTransport({
  baseUrl: location.origin,
  auth: cachedToken(async () => {
    const response = await fetch("/session", { method: "POST" });
    if (!response.ok) throw new Error(`/session answered ${response.status}`);
    return response.json();
  }),
});
