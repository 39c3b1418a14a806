const WARM_UP_SECONDS = 4;

export function median(values) {
  return values.toSorted((one, other) => one - other)[values.length >> 1];
}

export const whole = (value) => Math.round(value).toLocaleString("en");

/** Prints a Markdown table. */
export function printTable(heads, rows) {
  const lines = [heads, heads.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`\n${lines.join("\n")}`);
}

/**
 * Lets the entries take turns, round after round, and prints their medians against the first's.
 * A server is frozen outside its turns, so that its background work falls in its own time.
 */
export async function compare(entries, { rounds, seconds }) {
  const servers = new Set(entries.flatMap(({ server }) => server ?? []));
  const results = entries.map(() => []);

  for (let round = 0; round <= rounds; round++) {
    for (const [index, { server, measure }] of entries.entries()) {
      for (const each of servers) each.child.kill(each === server ? "SIGCONT" : "SIGSTOP");

      const result = await measure(round === 0 ? WARM_UP_SECONDS : seconds);
      if (round > 0) results[index].push(result);
    }
  }

  for (const server of servers) server.child.kill("SIGCONT");

  const of = (index, field) => results[index].map((result) => result[field]);

  // Turn against turn, since the machine's speed drifts from round to round.
  const ratios = (index) => of(index, "rate").map((rate, round) => rate / results[0][round].rate);
  const span = (values, show) => `${show(Math.min(...values))} to ${show(Math.max(...values))}`;
  const twoPlaces = (value) => value.toFixed(2);

  printTable(
    [
      "Contender",
      "Per second",
      "Lowest to highest",
      "Ratio",
      "Lowest to highest",
      "Median ms",
      "p99 ms",
    ],
    entries.map(({ label }, index) => [
      label,
      whole(median(of(index, "rate"))),
      span(of(index, "rate"), whole),
      twoPlaces(median(ratios(index))),
      span(ratios(index), twoPlaces),
      twoPlaces(median(of(index, "p50"))),
      median(of(index, "p99")).toFixed(1),
    ]),
  );
}
