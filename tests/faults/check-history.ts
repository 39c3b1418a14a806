/**
 * Holds a history of list appends against strict serializability, and gives what is wrong with it.
 *
 * Each transaction has its `id`, its `steps` on distinct keys, the list it had `seen` at each, and
 * the times at which it `began` and `ended`. The final `lists` give the order of each key's writes.
 */
export function checkHistory(history, lists) {
  const faults = [];
  const successors = new Map(history.map(({ id }) => [id, new Set()]));
  const order = (before, after) =>
    before !== after && after !== undefined && successors.get(before)?.add(after);

  for (const list of lists.values()) {
    for (const [index, id] of list.entries()) {
      if (!successors.has(id)) faults.push(`${id} was never sent`);
      order(id, list[index + 1]);
    }
  }

  for (const { id, steps, seen, ended } of history) {
    for (const [index, { key, isAppend }] of steps.entries()) {
      const list = lists.get(key) ?? [];
      const read = seen[index];
      const count = list.filter((other) => other === id).length;

      if (isAppend && count === 0) faults.push(`lost: ${id} in ${key}`);
      if (count > Number(isAppend)) faults.push(`repeated: ${id} in ${key}`);
      if (read.some((other, at) => other !== list[at]))
        faults.push(`never committed: what ${id} read in ${key}`);

      order(read.at(-1), id);
      order(id, list[read.length]);
    }

    for (const other of history) if (other.began > ended) order(id, other.id);
  }

  if (hasCycle(successors)) faults.push("no serial order");
  return faults;
}

function hasCycle(successors) {
  const waiting = new Map([...successors.keys()].map((id) => [id, 0]));
  for (const next of successors.values())
    for (const id of next) waiting.set(id, waiting.get(id) + 1);

  const placed = [...waiting.keys()].filter((id) => waiting.get(id) === 0);

  for (const id of placed) {
    for (const next of successors.get(id) ?? []) {
      waiting.set(next, waiting.get(next) - 1);
      if (waiting.get(next) === 0) placed.push(next);
    }
  }

  return placed.length < successors.size;
}
