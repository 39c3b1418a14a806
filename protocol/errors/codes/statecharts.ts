/** Applications that are machines. OpenTP1 has nothing like them. */
export const statechartCodes = {
  SNAPSHOT_UNREADABLE: { status: 500 },
} as const;
