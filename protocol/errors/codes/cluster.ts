/** Two-phase commit, other nodes, and the tables that they share. */
export const clusterCodes = {
  DCTRNER_HEURISTIC: { number: -903, status: 500 },
  DCTRNER_HAZARD: { number: -904, status: 504 },
  DCADMER_NODE_NOT_EXIST: { number: -1867, status: 404 },
  DCISTER_UNDEF: { number: -3801, status: 500 },
  DCISTER_BUFOV: { number: -3841, status: 413 },
  NOT_IN_DOUBT: { status: 404 },
  PARTITION_MAP_CHANGED: { status: 503 },
  CANNOT_JOIN: { status: 503 },
} as const;
