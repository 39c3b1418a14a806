/** The count, sum and extremes of some values. Adding one allocates nothing. */
export class Summary {
  count = 0;
  sum = 0;
  minimum = Infinity;
  maximum = -Infinity;

  static of(parts: Iterable<Summary>): Summary {
    const whole = new Summary();

    for (const { count, sum, minimum, maximum } of parts) {
      whole.count += count;
      whole.sum += sum;
      whole.minimum = Math.min(whole.minimum, minimum);
      whole.maximum = Math.max(whole.maximum, maximum);
    }

    return whole;
  }

  add(value = 1): void {
    this.count++;
    this.sum += value;

    if (value < this.minimum) this.minimum = value;
    if (value > this.maximum) this.maximum = value;
  }
}

/** The upper bounds of a histogram's buckets. One more bucket takes all that is longer. */
export const BOUNDS_MS: readonly number[] = [
  0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000,
];

/** A summary of durations in milliseconds that also knows how they are spread. */
export class Histogram extends Summary {
  readonly buckets: Float64Array = new Float64Array(BOUNDS_MS.length + 1);

  override add(durationMs: number): void {
    let bucket = 0;
    while (bucket < BOUNDS_MS.length && durationMs > (BOUNDS_MS[bucket] as number)) bucket++;

    (this.buckets[bucket] as number)++;
    super.add(durationMs);
  }
}
