/** Who gets in, and what operators ask for. */
export const accessCodes = {
  DCRPCER_SECCHK: { number: -370, status: 403 },
  DCADMER_PARAM: { number: -1852, status: 400 },
  NOT_AUTHENTICATED: { status: 401 },
  RATE_LIMITED: { status: 429 },
  NOT_FOUND: { status: 404 },
  ALREADY_EXISTS: { status: 409 },
  INVALID_FILE: { status: 400 },
  BACKUP_FAILED: { status: 503 },
  NODE_UNREACHABLE: { status: 503 },
} as const;
