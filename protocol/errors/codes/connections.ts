/** Connections to a node and from it. */
export const connectionCodes = {
  /** A client got no answer in time. The request may have committed. */
  DCRPCER_NET_DOWN: { number: -306, status: 503 },
  /** A client's own transaction has no key, so a commit whose answer is lost cannot be repeated. */
  COMMIT_UNCONFIRMED: { status: 503 },
  CLIENT_CLOSED: { status: 503 },
  TERMINAL_TAKEN: { status: 409 },
  /** No such connection. */
  DCMCFRTN_71007: { number: -12007, status: 404 },
  /** This kind of connection cannot do that. */
  DCMCFRTN_71009: { number: -12009, status: 400 },
} as const;
