/** `grpc-timeout` allows eight digits. */
export function timeoutHeader(ms: number): string {
  const whole = Math.max(1, Math.ceil(ms));
  return whole < 1e8 ? `${whole}m` : `${Math.min(1e8 - 1, Math.ceil(whole / 1000))}S`;
}
