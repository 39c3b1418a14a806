/** Calls and the groups that serve them. */
export const rpcCodes = {
  DCRPCER_INVALID_ARGS: { number: -301, status: 400 },
  DCRPCER_PROTO: { number: -302, status: 500 },
  DCRPCER_TIMED_OUT: { number: -307, status: 504 },
  DCRPCER_MESSAGE_TOO_BIG: { number: -308, status: 413 },
  DCRPCER_REPLY_TOO_BIG: { number: -309, status: 500 },
  DCRPCER_NO_SUCH_SERVICE_GROUP: { number: -310, status: 404 },
  DCRPCER_NO_SUCH_SERVICE: { number: -311, status: 404 },
  DCRPCER_SERVICE_CLOSED: { number: -312, status: 503 },
  DCRPCER_SERVICE_NOT_UP: { number: -314, status: 503 },
  DCRPCER_OLTF_NOT_UP: { number: -315, status: 503 },
  DCRPCER_SYSERR: { number: -318, status: 500 },
  DCRPCER_INVALID_REPLY: { number: -319, status: 500 },
  DCRPCER_SERVER_BUSY: { number: -356, status: 429 },
  DCRPCER_TRNCHK_EXTEND: { number: -372, status: 500 },
  DCRPCER_SERVICE_TERMINATED: { number: -378, status: 500 },
} as const;
