/** Transactions. */
export const transactionCodes = {
  DCTRNER_ROLLBACK: { number: -902, status: 409 },
  DCTRNER_PROTO: { number: -905, status: 500 },
} as const;
