// Values pass both ways between protokeel and the app's own Connect. This is only compiled.
import * as connect from "@connectrpc/connect";
import * as protokeel from "protokeel";
import { GreetService } from "./gen/greet/v1/greet_pb.js";

declare const interceptor: connect.Interceptor;
declare const theirTransport: connect.Transport;
declare const theirCallOptions: connect.CallOptions;
declare const error: protokeel.SdkError;

export const transport: connect.Transport = protokeel.createTransport({
  baseUrl: "/",
  interceptors: [interceptor],
  retry: { codes: [connect.Code.Aborted] },
});
export const client = protokeel.createClient(GreetService, theirTransport);
export const asTheirClient: connect.Client<typeof GreetService> = client;
export const call = client.greet({}, theirCallOptions);
export const asTheirError: connect.ConnectError = error;
export const theirCode: connect.Code = error.code;
export const isAborted: boolean = error.code === connect.Code.Aborted;

// @ts-expect-error A transport is not an interceptor.
protokeel.createTransport({ interceptors: [theirTransport] });
