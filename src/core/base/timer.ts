/** 23 days. With a delay of 2^31 ms, a little more, `setTimeout` fires at once. */
export const maxDelayMs = 2e9;

/** Like `setTimeout`, for a delay of any length. Returns the function that stops it. */
export function startTimer(ms: number, fire: () => void): () => void {
  let id: ReturnType<typeof setTimeout>;
  const arm = (left: number): void => {
    if (left > maxDelayMs) id = setTimeout(() => arm(left - maxDelayMs), maxDelayMs);
    else id = setTimeout(fire, Math.ceil(left));
  };
  arm(ms);
  return () => clearTimeout(id);
}
