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

  printTable(
    ["Contender", "Per second", "Lowest to highest", "Ratio", "Median ms", "p99 ms"],
    entries.map(({ label }, index) => [
      label,
      whole(median(of(index, "rate"))),
      `${whole(Math.min(...of(index, "rate")))} to ${whole(Math.max(...of(index, "rate")))}`,
      (median(of(index, "rate")) / median(of(0, "rate"))).toFixed(2),
      median(of(index, "p50")).toFixed(2),
      median(of(index, "p99")).toFixed(1),
    ]),
  );
}
