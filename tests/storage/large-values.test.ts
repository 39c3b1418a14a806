import { expect, test } from "bun:test";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { noans, onDisk, rows, startOffice } from "../mcf/office.ts";
import { until } from "../support/waiting.ts";

const MIB = 1 << 20;
const numbers = Array.from({ length: 20 }, (_, index) => index);
const large = (number) => new Uint8Array(MIB).fill(number);

/** Counts the bytes that scans give. */
class Metered extends SqliteStore {
  scanned = 0;

  scan(space, page) {
    const entries = super.scan(space, page);

    for (const { value } of entries) this.scanned += value.length;
    return entries;
  }
}

async function restart({ node }, applications, { data, clock }) {
  await node.stop();

  const store = new Metered(data, { sync: false });
  return startOffice(applications, { group: { concurrency: 1 } }, { store, clock });
}

test.each([false, true])(
  "a scan reads large records a few at a time (reverse: %p)",
  async (reverse) => {
    const disk = onDisk();
    const first = await startOffice({}, {}, disk);

    await first.run(async (ctx) => {
      for (const number of numbers) await rows.write(ctx, number, large(number));
    });

    const { run, store } = await restart(first, {}, disk);
    const seen = await run((ctx) =>
      Array.fromAsync(rows.scan(ctx, { reverse }), ({ value }) => [value[0], store.scanned]),
    );

    expect(seen.map(([number]) => number)).toEqual(reverse ? numbers.toReversed() : numbers);
    expect(seen[0][1]).toBeLessThan(6 * MIB);
  },
);

test("large messages are read ahead a few at a time, when ready and when retried", async () => {
  const disk = onDisk();
  const seen = [];
  const work = (body, ctx) => {
    seen.push([body[0], office.store.scanned]);
    if (ctx.message.attempt === 1) throw new Error("Not yet.");
  };
  const applications = { work: noans(work, { retry: { backoffMs: 1000 } }) };

  let office = await startOffice(applications, {}, disk);
  await office.node.admin("groups.hold", { name: "desk" });
  for (const number of numbers) await office.node.send("work", large(number));

  office = await restart(office, applications, disk);
  await office.node.admin("groups.release", { name: "desk" });
  await until(() => seen.length === 20);
  expect(seen[0][1]).toBeLessThan(6 * MIB);

  office = await restart(office, applications, disk);
  expect(office.store.scanned).toBeLessThan(6 * MIB);

  await disk.clock.advance(1000);
  await office.awaitQueued("work");
  expect(seen.map(([number]) => number)).toEqual([...numbers, ...numbers]);
});

test("large outputs are read a few at a time, and none is passed over", async () => {
  const disk = onDisk();
  const first = await startOffice({}, {}, disk);

  await first.run((ctx) => {
    for (const number of numbers) ctx.send("out", large(number));
  });

  const { monitor, store } = await restart(first, {}, disk);
  const sequences = [];

  while (sequences.length < 20) {
    store.scanned = 0;
    const outputs = await monitor.mcf.outputs.read("out", sequences.at(-1) ?? 0, 1000);

    sequences.push(...outputs.map(({ sequence }) => sequence));
    expect(store.scanned).toBeLessThan(10 * MIB);
  }

  expect(sequences).toEqual(numbers.map((number) => number + 1));
});
