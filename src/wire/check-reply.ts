import { appendHeaders } from "@connectrpc/connect";
import { codeFromString, errorFromJson, trailerDemux } from "@connectrpc/connect/protocol-connect";
import { validateResponse } from "@connectrpc/connect/protocol-grpc-web";
import { gatewayFailure, protocolFailure } from "./classify.js";

/** An error body past this size is dropped unread (E4). */
export const errorBodyMaxBytes: number = 64 * 1024;

/** A content type without parameters and, for gRPC, without its optional codec suffix. */
function typeFamily(type: string): string {
  return type.toLowerCase().replace(/(grpc(-web)?)\+.*|\s*;.*/, "$1");
}

/** The content type that a reply must have. A Connect GET names it in its query. */
export function expectedType(url: string, requestHeader: Headers): string {
  return requestHeader.get("content-type") ?? `application/${/[?&]encoding=(\w+)/.exec(url)?.[1]}`;
}

/**
 * Looks at the head of a reply before Connect does, while its status and headers are still there
 * to see. Throws unless it is the start of a reply in this protocol.
 *
 * @param readBody gives the whole body, or `undefined` if it is over the limit
 */
export async function checkReply(
  expected: string,
  status: number,
  header: Headers,
  readBody: (maxBytes: number) => Promise<Uint8Array<ArrayBuffer>[] | undefined>,
): Promise<void> {
  const type = header.get("content-type") ?? "";
  const isGrpc = expected.includes("grpc");
  if (isGrpc) {
    // A gRPC status in the headers outranks the HTTP status and the content type.
    const { headerError } = validateResponse(200, header);
    if (headerError) throw headerError;
  }
  if (status === 200) {
    if (typeFamily(type) === typeFamily(expected)) return;
    throw protocolFailure(`its content type is "${type}", not "${expected}"`, {
      httpStatus: status,
      metadata: header,
    });
  }
  // A page is read too, so that its connection can be used again.
  const chunks = await readBody(errorBodyMaxBytes);
  const text = chunks && type.includes("json") ? await new Blob(chunks).text() : undefined;
  let json: { code: string } | undefined;
  try {
    json = JSON.parse(text as string);
  } catch {
    // It is not Connect's error, so it is the gateway's own.
  }
  // Connect looks the name up in a plain object, which also has a "constructor".
  throw !isGrpc && +(codeFromString(json?.code as string) as number)
    ? errorFromJson(
        json as { code: string },
        appendHeaders(...trailerDemux(header)),
        gatewayFailure(status, new Headers()),
      )
    : gatewayFailure(status, header, text);
}
