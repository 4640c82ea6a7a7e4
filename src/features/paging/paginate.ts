import { clone, create, type DescMethod, type Message } from "@bufbuild/protobuf";
import { aHeaderValue } from "../../core/base/check.js";
import { toHeaders } from "../../core/base/headers.js";
import { Call } from "../../core/call/call.js";
import type { CallOptions } from "../../core/call/options.js";
import { forgetKey, type RequestInput, snapshot } from "../../core/call/request.js";
import { bindingOf } from "../../core/client/binding.js";
import { protocolFailure } from "../../core/errors/classify.js";
import { invalid } from "../../core/errors/failure.js";
import type { SdkError } from "../../core/errors/sdk-error.js";
import { toSdkError } from "../../core/errors/to-sdk-error.js";
import { methodName } from "../../core/policy/resolve.js";
import { itemsIn, tokenIn, turnTo } from "./page-fields.js";
import type { PageItem } from "./page-item.js";
import { pageShape } from "./page-shape.js";
import { SeenTokens } from "./seen-tokens.js";
import { stepwise } from "./stepwise.js";

/** One page of a list. */
export interface Page<Response, Item = PageItem<Response>> {
  /** A list's elements, or a map's `[key, value]` entries in the order of their keys. */
  items: Item[];
  /** The whole response, for fields such as `totalSize`. */
  response: Response;
  /** Save this, and give it to `paginate` as `pageToken` to go on later. It is empty on the last page. */
  nextPageToken: string;
  /** Loads the page after this one, if there is one. */
  next(): Promise<Page<Response, Item> | undefined>;
}

/**
 * A list. Nothing is loaded until it is read, and each loop over it starts from the beginning. An
 * iterator that is read again after a page has failed asks for that page again.
 */
export interface Pager<Response, Item = PageItem<Response>> extends AsyncIterable<Item> {
  firstPage(): Promise<Page<Response, Item>>;
  pages(): AsyncIterable<Page<Response, Item>>;
}

/** The options of {@link paginate}. A call's options apply to each page's call. */
export interface PaginateOptions extends CallOptions {
  /** A page's `nextPageToken`, to start from. The request's `skip` or `offset` is then left out. */
  pageToken?: string | undefined;
}

/**
 * Walks a paged list. Each page is a call of its own, with its own deadline and retries, and is
 * loaded only when it is needed (L1).
 *
 * @throws TypeError if the method is not paged
 *
 * @example
 * for await (const order of paginate(orders.listOrders, { pageSize: 100 })) show(order);
 *
 * const page = await paginate(orders.listOrders, {}, { pageToken: saved }).firstPage();
 * saved = page.nextPageToken;
 */
export function paginate<Request, Response extends Message>(
  method: (request: Request, options?: CallOptions) => Promise<Response>,
  request: NoInfer<Request>,
  { pageToken: startToken, ...options }: PaginateOptions = {},
): Pager<Response> {
  const [runtime, desc] = bindingOf(method);
  const shape = pageShape(desc, runtime.overlay);
  // Copied now, so that a later change by the caller cannot mix two queries in one list.
  const copy = (async () => snapshot(desc.input, request as RequestInput)[0])();
  copy.catch(() => {});

  const ask = async (token: string | undefined): Promise<Message> => {
    try {
      const asked = clone(desc.input, await copy);
      if (token === undefined) return asked;
      if (typeof token !== "string") aHeaderValue(token, "pageToken");
      turnTo(asked, shape, token);
      return asked;
    } catch (error) {
      throw new Call(runtime, desc, options).fail(invalid(error));
    }
  };
  /** The caller's own key belongs to the first page. Repeating it would get that page again (I1). */
  const withoutKey = (asked: Message): CallOptions => {
    const headers = toHeaders(options.headers);
    const call = { method: desc, policy: runtime.policyOf(desc), options, headers };
    forgetKey(call, asked);
    return { ...call.options, headers: [...headers] };
  };
  const load = async (
    token: string | undefined,
    seen: SeenTokens,
    isFirst: boolean,
  ): Promise<Page<Response>> => {
    const asked = await ask(token);
    if (isFirst) seen.add(tokenIn(asked, shape.pageToken));
    // Through the function that we were given, which may be a spy that answers with a plain object.
    const reply = await method(asked as Request, isFirst ? options : withoutKey(asked));
    const response = create(desc.output, reply) as Response;
    const nextPageToken = tokenIn(response, shape.nextPageToken);
    const isLoop = nextPageToken !== "" && !seen.add(nextPageToken);
    let history = seen;
    return {
      items: itemsIn(response, shape.items) as PageItem<Response>[],
      response,
      nextPageToken,
      async next() {
        if (isLoop) throw endlessList(desc);
        if (!nextPageToken) return undefined;
        const seenSoFar = history;
        // Asking for the same page twice is no loop, so only the first `next()` takes the history.
        history = new SeenTokens();
        return load(nextPageToken, seenSoFar, false);
      },
    };
  };
  const firstPage = (): Promise<Page<Response>> =>
    load(startToken || undefined, new SeenTokens(), true);
  const pages = (): AsyncIterableIterator<Page<Response>> => {
    let loadNext: Page<Response>["next"] = firstPage;
    return stepwise<Page<Response>>(async () => {
      const page = await loadNext();
      if (!page) return { done: true, value: undefined };
      loadNext = page.next;
      return { done: false, value: page };
    });
  };
  const items = (): AsyncIterableIterator<PageItem<Response>> => {
    const walk = pages();
    let waiting: PageItem<Response>[] = [];
    return stepwise<PageItem<Response>>(async () => {
      while (waiting.length === 0) {
        const { done, value: page } = await walk.next();
        if (done) return { done, value: undefined };
        waiting = [...page.items].reverse();
      }
      // No item follows a cancellation, even one that has arrived (D3).
      if (options.signal?.aborted) throw new Call(runtime, desc, options).error;
      return { done: false, value: waiting.pop() as PageItem<Response> };
    });
  };
  return { firstPage, pages, [Symbol.asyncIterator]: items };
}

function endlessList(method: DescMethod): SdkError {
  const failure = protocolFailure("its page token has come before, so the list would never end");
  return toSdkError(failure, {
    method: methodName(method),
    attemptCount: 1,
    attempts: [],
    outcomeUnknown: false,
    origin: new Error(),
    redact: (text) => text,
  });
}
