import { type Message, ScalarType } from "@bufbuild/protobuf";
import { base64Decode, base64Encode } from "@bufbuild/protobuf/wire";
import { aHeaderValue } from "../base/check.js";
import { Call } from "../call/call.js";
import type { CallOptions } from "../call/options.js";
import { forgetKey, type RequestInput, snapshot } from "../call/request.js";
import { runUnary } from "../call/unary.js";
import { bindingOf } from "../client/binding.js";
import { invalid } from "../errors/failure.js";
import { protocolFailure } from "../wire/classify.js";
import { pageShape } from "./page-shape.js";
import { SeenTokens } from "./seen-tokens.js";

type Elements<Response> = {
  [Key in Exclude<keyof Response, "$unknown">]: Response[Key] extends (infer Element)[]
    ? Element
    : never;
}[Exclude<keyof Response, "$unknown">];

/** The elements of a response's lists of messages, or if it has none, of its other lists. */
export type PageItem<Response> = [Extract<Elements<Response>, Message>] extends [never]
  ? Elements<Response>
  : Extract<Elements<Response>, Message>;

/** One page of a list. */
export interface Page<Response, Item = PageItem<Response>> {
  items: Item[];
  /** The whole response, for fields such as `totalSize`. */
  response: Response;
  /** Save this, and give it to `paginate` as `pageToken` to go on later. It is empty on the last page. */
  nextPageToken: string;
  /** Loads the page after this one, if there is one. */
  next(): Promise<Page<Response, Item> | undefined>;
}

/** A list. Nothing is loaded until it is read, and each loop over it starts from the beginning. */
export interface Pager<Response, Item = PageItem<Response>> extends AsyncIterable<Item> {
  firstPage(): Promise<Page<Response, Item>>;
  pages(): AsyncIterable<Page<Response, Item>>;
}

/** The options of {@link paginate}. A call's options apply to each page's call. */
export interface PaginateOptions extends CallOptions {
  /** A page's `nextPageToken`, to start from. */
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
  const isBytes = shape.pageToken.scalar === ScalarType.BYTES;
  const textOf = (token: unknown = ""): string =>
    token instanceof Uint8Array ? base64Encode(token) : `${token}`;
  // Copied now, so that a later change by the caller cannot mix two queries in one list.
  const copy = (async () => snapshot(desc.input, request as RequestInput)[0])();
  copy.catch(() => {});

  const load = async (
    token: string | undefined,
    seen: SeenTokens,
    isFirst: boolean,
  ): Promise<Page<Response>> => {
    const call = new Call(runtime, desc, options);
    const base = await copy.catch((error) => Promise.reject(call.fail(invalid(error))));
    const asked = { ...base };
    call.prepare(() => {
      // The caller's own key belongs to the first page. Repeating it would get that page again (I1).
      if (!isFirst) forgetKey(call, asked);
      if (token === undefined) return;
      if (typeof token !== "string") aHeaderValue(token, "pageToken");
      Object.assign(asked, { [shape.pageToken.localName]: isBytes ? base64Decode(token) : token });
    });
    if (isFirst) seen.add(textOf(Object(asked)[shape.pageToken.localName]));
    const response = (await runUnary(call, asked)).message as Response;
    const nextPageToken = textOf(Object(response)[shape.nextPageToken.localName]);
    const isLoop = nextPageToken !== "" && !seen.add(nextPageToken);
    let following = seen;
    return {
      items: Object(response)[shape.items.localName],
      response,
      nextPageToken,
      async next() {
        if (isLoop)
          throw call.fail(
            protocolFailure("its page token has come before, so the list would never end", {
              outcomeUnknown: false,
            }),
          );
        if (!nextPageToken) return undefined;
        const own = following;
        // Asking for the same page twice is no loop.
        following = new SeenTokens();
        return load(nextPageToken, own, false);
      },
    };
  };
  const firstPage = (): Promise<Page<Response>> =>
    load(startToken || undefined, new SeenTokens(), true);
  async function* pages(): AsyncGenerator<Page<Response>> {
    for (let page: Page<Response> | undefined = await firstPage(); page; page = await page.next())
      yield page;
  }
  return {
    firstPage,
    pages,
    async *[Symbol.asyncIterator]() {
      for await (const page of pages()) {
        for (const item of page.items) {
          // No item follows a cancellation, even one that has arrived (D3).
          if (options.signal?.aborted) throw new Call(runtime, desc, options).error;
          yield item;
        }
      }
    },
  };
}
