/** Indented JSON. It escapes the control characters that `JSON.stringify` lets through. */
export function toJson(value: unknown): string {
  const escaped = (char: string): string => `\\u00${char.charCodeAt(0).toString(16)}`;
  return `${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f]/g, escaped)}\n`;
}
