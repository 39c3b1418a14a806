import { expect, test } from "bun:test";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { seededRandom } from "../support/random.ts";
import { settle, until } from "../support/waiting.ts";
import { noans, rows, startOffice } from "./office.ts";

/** Its reads take a varying time, as those of a database server do. */
function slowStore(random) {
  const store = new MemoryStore();

  for (const name of ["get", "scan"]) {
    const read = store[name].bind(store);

    store[name] = async (...args) => {
      const found = await read(...args);
      await settle(random(3));
      return found;
    };
  }

  return store;
}

test("on a slow store, among holds and cancels, each message takes effect once or is cancelled", async () => {
  const random = seededRandom();
  const pass = () =>
    noans(
      (body, ctx) => {
        ctx.send(ctx.message.terminal, body);
        ctx.enqueue("expire", body, { id: body, delayMs: random(20) });
        if (ctx.message.attempt === 1 && random(5) === 0) throw new Error("flaky");
      },
      { retry: { backoffMs: 5 } },
    );
  const expire = noans((id, ctx) => rows.write(ctx, id, "expired"));

  const { from, run, mcf, clock, awaitSent } = await startOffice(
    { a: pass(), b: pass(), expire },
    { limits: { checkpointBytes: 2000, cacheBytes: 0 } },
    { store: slowStore(random) },
  );
  const names = ["pos-1", "pos-2", "pos-3", "pos-4"];
  const idsOf = (name) => Array.from({ length: 40 }, (_, index) => `${name}/${index}`);
  const targets = [{ application: "a" }, { group: "desk" }, { terminal: "pos-1" }];
  const paid = [];
  let isOver = false;

  const operating = (async () => {
    while (!isOver) {
      const target = targets[random(3)];

      await mcf.hold(target, random(2) ? "input" : "schedule");
      await clock.advance(random(5));
      await mcf.release(target);
      await settle(random(10));
    }
  })();

  // It pays only if the order has not expired, so a timer that outran its cancel would show.
  const pay = (id) => async (ctx) => {
    if (await rows.read(ctx, id, { lock: "update" })) return false;

    await rows.write(ctx, id, "paid");
    ctx.cancelTimer(id);
    return true;
  };

  await Promise.all(
    names.map(async (name) => {
      const ids = idsOf(name);

      for (const [index, id] of ids.entries()) {
        await from(name, "ab"[random(2)], id);
        if (index % 4 !== 3) continue;

        await awaitSent(index + 1, name);
        if (await run(pay(id))) paid.push(id);
      }

      expect(await awaitSent(ids.length, name)).toEqual(ids);
    }),
  );

  await until(async () => (await mcf.applicationInfo("a")).group.queued === 0);
  isOver = true;
  await operating;

  const table = await run((ctx) => Array.fromAsync(rows.scan(ctx)));
  const outcomes = names.flatMap(idsOf).map((id) => [id, paid.includes(id) ? "paid" : "expired"]);

  expect(new Map(table.map(({ key, value }) => [key, value]))).toEqual(new Map(outcomes));
  expect(paid.length).toBeGreaterThan(0);
  expect(await mcf.countDeadLetters()).toBe(0);
});
