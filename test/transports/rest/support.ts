import { type ClientOptions, createClient } from "protokeel";
import { createRestTransport, type HttpRule, type RestTransportOptions } from "protokeel/rest";
import { SampleService } from "../../../gen/protokeel/test/v1/rest_pb.js";

export interface Sent {
  /** The verb, and the URL without its origin, after `fetch` has normalized it. */
  line: string;
  request: Request;
}

export const ruleFor = (method: string, rule: HttpRule) => ({
  rules: { [`${SampleService.typeName}/${method}`]: rule },
});

/** A client whose `fetch` records each request and gives what `answer` makes. */
export function stubbed(
  answer: (request: Request) => Response | Promise<Response> = () => Response.json({}),
  rest: Partial<RestTransportOptions> = {},
  options: ClientOptions = {},
) {
  const sent: Sent[] = [];
  const transport = createRestTransport({
    baseUrl: "https://api.test",
    async fetch(url, init) {
      const request = new Request(url, init);
      sent.push({
        line: `${request.method} ${request.url.replace(/^\w+:\/\/[^/]+/, "")}`,
        request,
      });
      return answer(request);
    },
    ...rest,
  });
  const client = createClient(SampleService, { transport, retry: { maxAttempts: 1 }, ...options });
  return { client, sent, transport };
}

/** A reply that arrives in chunks of this many bytes. */
export function chunked(text: string, type = "application/json", size = Infinity): Response {
  const bytes = new TextEncoder().encode(text);
  let at = 0;
  const body = new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) return controller.close();
      controller.enqueue(bytes.subarray(at, at + size));
      at += size;
    },
  });
  return new Response(body, { headers: { "content-type": type } });
}
