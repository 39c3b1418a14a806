/** Transactions. */
export const transactionCodes = {
  DCTRNER_ROLLBACK: { number: -902, status: 409 },
  DCTRNER_PROTO: { number: -905, status: 500 },
  DCDAMER_JNLOV: { number: -1613, status: 500 },
  TRANSACTION_TIMED_OUT: { status: 504 },
  PARTLY_COMMITTED: { status: 422 },
} as const;
