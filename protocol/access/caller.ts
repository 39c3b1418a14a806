/** Who a request came from. It is plain data, and follows the transaction and its messages. */
export interface Caller {
  /** The name of the user or the token, or the subject of the JWT. */
  readonly name: string;
  readonly roles: readonly string[];
}
