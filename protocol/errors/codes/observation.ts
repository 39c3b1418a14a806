/** Logs, trace points and statistics. */
export const observationCodes = {
  DCLOGER_PARAM_ARGS: { number: -1900, status: 500 },
  DCPRFER_PARAM: { number: -4601, status: 500 },
  DCRTSER_PARAM: { number: -7802, status: 500 },
  DCRTSER_RTS_NOT_START: { number: -7808, status: 404 },
} as const;
