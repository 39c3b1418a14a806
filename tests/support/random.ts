/** The seed of every randomised test. Set SYNCPOINT_SEED to try others, or to replay one. */
export const SEED = Number(process.env.SYNCPOINT_SEED ?? 20_261_221);

/** Gives whole numbers from 0 up to, but not including, its argument. */
export function seededRandom(seed = SEED) {
  let state = seed >>> 0;

  return (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}
