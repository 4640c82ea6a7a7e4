// What the manual's TypeScript samples take for granted: the reader's own variables and functions.
// Add to it when a sample needs more. The library's exports need no entry.
import type { ServerResponse } from "node:http";
import type { Watch } from "etcd-sdk";
import type { Client, SdkError } from "protokeel";
import type { ReactNode } from "react";
import type { Root } from "react-dom/client";
import type { ListOrdersRequest, Order, OrderService } from "../../../gen/orders/v1/orders_pb.js";

export { homedir } from "node:os";
export { join } from "node:path";
export { useInfiniteQuery, useMutation } from "@connectrpc/connect-query";
export { QueryClient } from "@tanstack/react-query";
export { EchoService as RefundService } from "../../../gen/protokeel/test/v1/test_pb.js";

export declare const baseUrl: string;
export declare const orders: Client<typeof OrderService>;
export declare const order: Order;
export declare const name: string;
export declare const request: ListOrdersRequest;
export declare const error: SdkError;
export declare function show(...values: unknown[]): void;

// Credentials.
export declare const auth: import("protokeel").Credentials;
export declare const token: string;
export declare const issuer: string;
export declare const clientId: string;
export declare const clientSecret: string;
export declare const scopes: string[];
export declare function logIn(): Promise<{ token: string; ttlSeconds: number }>;
export declare function fetchToken(): Promise<string>;
export declare function sign(text: string, signal: AbortSignal): Promise<string>;
export declare function forgetKey(): void;
export declare function showSignIn(): void;

// Next.js.
export declare function cookies(): Promise<Map<string, { value: string }>>;
export declare function redirect(path: string): never;

// The shop.
export declare const texts: Record<"OUT_OF_STOCK" | "ALREADY_CANCELLED" | "QUOTA_EXCEEDED", string>;
export declare const saved: string;
export declare function save(pageToken: string): void;
export declare function showErrors(errors: object): void;
export declare function offerBackOrder(): void;
export declare function checkWhetherCancelled(): Promise<void>;
export declare function checkout(client: typeof orders): Promise<void>;
export declare const response: ServerResponse;
export declare const root: Root;
export declare function App(): ReactNode;

// etcd.
export declare const watch: Client<typeof Watch>;
export declare const key: Uint8Array;
export declare const firstRevision: bigint;
