// The exports that are the same on every platform.
export type { ClientCredentialsOptions } from "./client-credentials.js";
export { OAuthError } from "./oauth-error.js";
export type { OAuthOptions } from "./options.js";
export type {
  DeviceSignInOptions,
  SignInOptions,
  UserSession,
  UserSessionOptions,
} from "./session-types.js";
export { memoryStore } from "./stores/memory-store.js";
export type { TokenStore } from "./stores/token-store.js";
export { webStorageStore } from "./stores/web-storage-store.js";
