/** The body of the call that starts a conversation. */
export interface Opening {
  /** A secret of the node's, so that no caller can name another's conversation. */
  $conversation: string;
  body: unknown;
}

export function isOpening(body: unknown): body is Opening {
  return typeof Object(body).$conversation === "string";
}
