/** Conditions of the wire and of the node, for which the manual has no code. */
export const generalCodes = {
  MALFORMED_REQUEST: { status: 400 },
  FOREIGN_ORIGIN: { status: 403 },
  NO_SUCH_ROUTE: { status: 404 },
  METHOD_NOT_ALLOWED: { status: 405 },
  UNSUPPORTED_MEDIA_TYPE: { status: 415 },
  IDEMPOTENCY_KEY_REUSED: { status: 422 },
  INVALID_VALUE: { status: 500 },
  INVALID_DEFINITION: { status: 500 },
  STORE_MOVED: { status: 503 },
  CANNOT_LISTEN: { status: 503 },
} as const;
