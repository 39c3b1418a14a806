/** Whether `text` takes more than `limit` bytes in UTF-8. */
export function exceedsBytes(text: string, limit: number): boolean {
  // A character takes at most three bytes, so short texts need no measuring.
  return 3 * text.length > limit && new TextEncoder().encode(text).length > limit;
}
