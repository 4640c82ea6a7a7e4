// The entry point of protokeel/oauth for browsers and other platforms that have only `fetch`.
import { makeClientCredentials } from "./client-credentials.js";
import type * as api from "./index.js";
import { loadLibrary } from "./library.js";
import { makeUserSession } from "./user-session.js";

export * from "./common.js";

export const clientCredentials: typeof api.clientCredentials = (options) =>
  makeClientCredentials(options, loadLibrary);

export const userSession: typeof api.userSession = (options) =>
  makeUserSession(options, loadLibrary);

export const fileStore: typeof api.fileStore = () => {
  throw new TypeError("fileStore needs Node; in a browser use webStorageStore");
};
