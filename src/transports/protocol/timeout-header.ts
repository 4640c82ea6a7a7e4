/** `grpc-timeout` allows eight digits. */
export const maxTimeoutValue = 99_999_999;

/** Spells a timeout in milliseconds, or in seconds if that has too many digits. */
export function timeoutHeader(ms: number): string {
  const whole = Math.max(1, Math.ceil(ms));
  if (whole <= maxTimeoutValue) return `${whole}m`;
  return `${Math.min(maxTimeoutValue, Math.ceil(whole / 1000))}S`;
}
