import { SEED } from "../support/random.ts";

/** Each trial runs with each of these. SYNCPOINT_TRIALS=50 makes them fifty. */
export const seeds = Array.from(
  { length: Number(process.env.SYNCPOINT_TRIALS ?? 1) },
  (_, index) => SEED + index,
);
