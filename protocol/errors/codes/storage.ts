/** Locks, tables, files and the store beneath them. */
export const storageCodes = {
  DCLCKER_PARAM: { number: -401, status: 500 },
  DCLCKER_DLOCK: { number: -452, status: 409 },
  DCLCKER_TIMOUT: { number: -453, status: 504 },
  DCLCKER_MEMORY: { number: -454, status: 500 },
  DCDAMER_UNDEF: { number: -1601, status: 500 },
  DCDAMER_BUFER: { number: -1604, status: 400 },
  DCDAMER_BNOER: { number: -1606, status: 400 },
  DCTAMER_PARAM_KEY: { number: -1702, status: 400 },
  DCTAMER_PARAM_FLG: { number: -1708, status: 500 },
  DCTAMER_UNDEF: { number: -1710, status: 500 },
  DCTAMER_EXKEY: { number: -1735, status: 409 },
  TRANSACTION_TOO_BIG: { status: 500 },
  STORE_IN_USE: { status: 503 },
  STORE_DAMAGED: { status: 503 },
  STORE_TOO_NEW: { status: 503 },
  STORE_FAILED: { status: 503 },
} as const;
