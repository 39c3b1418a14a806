import { describe, expect, test } from "bun:test";
import { counter, tam } from "syncpoint";
import { z } from "zod";
import { failureOf, isPending, settle } from "../support/waiting.ts";
import { codeOf, DistantStore, keysOf, startTables } from "./harness.ts";

const rows = tam("rows");
const rowsOf = (...keys) => keys.map((key) => ({ key, value: `v${key}` }));
const NO_WAIT = { wait: false };

async function startWith(table, ...keys) {
  const started = await startTables([table]);

  await started.run((ctx) => table.writable().writeMany(ctx, rowsOf(...keys)));
  return started;
}

describe("searches", () => {
  test.each([
    ["eq", 20, 20],
    ["eq", 25, undefined],
    ["gte", 20, 20],
    ["gte", 21, 30],
    ["gt", 20, 30],
    ["gt", 30, undefined],
    ["lte", 20, 20],
    ["lte", 19, 10],
    ["lt", 20, 10],
    ["lt", 10, undefined],
    ["first", undefined, 10],
    ["next", 10, 20],
  ])("%s %p finds %p", async (type, key, found) => {
    const { run } = await startWith(rows, 10, 20, 30);

    expect(await run((ctx) => rows.search(ctx, type, key))).toEqual(found && rowsOf(found)[0]);
  });

  test("a hash table is walked with first and next, and refuses order", async () => {
    const hashed = tam("hashed", { type: "hash" });
    const { run } = await startWith(hashed, 1, 2, 3);

    await run(async (ctx) => {
      const seen = new Set();

      for (let row = await hashed.search(ctx, "first"); row; ) {
        seen.add(row.key);
        row = await hashed.search(ctx, "next", row.key);
      }

      expect(seen).toEqual(new Set([1, 2, 3]));
      expect(await keysOf(hashed.scan(ctx))).toHaveLength(3);
      expect(await codeOf(keysOf(hashed.scan(ctx, { gt: 1 })))).toBe("DCTAMER_IDXTYP");

      for (const type of ["gte", "gt", "lte", "lt"]) {
        expect(await codeOf(hashed.search(ctx, type, 2))).toBe("DCTAMER_IDXTYP");
      }
    });
  });

  test("a wrong type, key, option or list is refused", async () => {
    const { run } = await startWith(rows, 1);

    await run(async (ctx) => {
      expect(await codeOf(rows.search(ctx, "near", 1))).toBe("DCTAMER_PARAM_FLG");
      expect(await codeOf(rows.search(ctx, "gt"))).toBe("DCTAMER_PARAM_KEY");
      expect(await codeOf(rows.write(ctx, 1, 1, { wiat: false }))).toBe("DCTAMER_PARAM_FLG");
      expect(await codeOf(rows.readMany(ctx, "ab"))).toBe("DCTAMER_PARAM_KNO");
      expect(await codeOf(rows.writeMany(ctx, [[1, 2]]))).toBe("DCTAMER_PARAM_KEY");
    });
  });
});

describe("several records", () => {
  test("are read and deleted in the order of their keys", async () => {
    const { run } = await startWith(rows, 1, 2);

    expect(await run((ctx) => rows.readMany(ctx, [2, 9, 1]))).toEqual(["v2", undefined, "v1"]);
    expect(await run((ctx) => rows.deleteMany(ctx, [2, 2]))).toEqual(["v2", undefined]);
    expect(await run((ctx) => keysOf(rows.scan(ctx)))).toEqual([1]);
  });

  test("are all left alone if one is refused, even if the handler goes on to commit", async () => {
    const { run } = await startWith(rows, 1);
    const changed = { key: 1, value: "changed" };

    await run(async (ctx) => {
      expect(await codeOf(rows.insertMany(ctx, rowsOf(2, 1)))).toBe("DCTAMER_EXKEY");
      expect(await codeOf(rows.insertMany(ctx, rowsOf(3, 3)))).toBe("DCTAMER_EXKEY");
      expect(await codeOf(rows.replaceMany(ctx, [changed, ...rowsOf(4)]))).toBe("DCTAMER_NOREC");
      expect(await codeOf(rows.writeMany(ctx, [changed, { key: 5 }]))).toBe("INVALID_VALUE");
    });

    expect(await run((ctx) => Array.fromAsync(rows.scan(ctx)))).toEqual(rowsOf(1));
  });

  test("do not commit in part when the transaction's size limit is met halfway", async () => {
    const { run } = await startTables([rows], { limits: { transactionBytes: 1000 } });
    const large = [1, 2, 3].map((key) => ({ key, value: "x".repeat(400) }));

    const attempt = run((ctx) => rows.writeMany(ctx, large).catch(() => {}));

    expect(await codeOf(attempt)).toBe("TRANSACTION_TOO_BIG");
    expect(await run((ctx) => keysOf(rows.scan(ctx)))).toEqual([]);
  });
});

describe("locks", () => {
  test("a rewrite needs a read for update that still stands", async () => {
    const { run } = await startWith(rows, 1, 2);

    await run(async (ctx) => {
      await rows.read(ctx, 1);
      expect(await codeOf(rows.rewrite(ctx, 1, "no"))).toBe("DCTAMER_SEQENCE");

      await rows.readMany(ctx, [1, 3], { lock: "update" });
      expect(await codeOf(rows.rewrite(ctx, 3, "no"))).toBe("DCTAMER_NOREC");
      await rows.cancelRead(ctx, 1);
      expect(await codeOf(rows.rewrite(ctx, 1, "no"))).toBe("DCTAMER_SEQENCE");

      await rows.search(ctx, "gt", 1, { lock: "update" });
      await rows.rewrite(ctx, 2, "yes");
    });

    expect(await run((ctx) => rows.readMany(ctx, [1, 2]))).toEqual(["v1", "yes"]);
  });

  test("a cancelled read lets the next one in, but a changed record stays locked", async () => {
    const { run, keepOpen } = await startWith(rows, 1, 2);
    let holder;

    const commit = await keepOpen(async (ctx) => {
      holder = ctx;
      await rows.read(ctx, 1, { lock: "update" });
      await rows.write(ctx, 2, "mine");
    });
    const waiter = run((ctx) => rows.write(ctx, 1, "theirs"));
    expect(await isPending(waiter)).toBe(true);

    expect(await codeOf(rows.cancelRead(holder, 1, 2))).toBe("DCTAMER_EXREWRT");
    expect(await codeOf(rows.cancelRead(holder, 1, 7))).toBe("DCTAMER_SEQENCE");
    expect(await isPending(waiter)).toBe(true);

    await rows.cancelRead(holder, 1);
    await waiter;
    await commit();
    expect(await run((ctx) => rows.readMany(ctx, [1, 2]))).toEqual(["theirs", "mine"]);
  });

  test("every operation can refuse to wait, and its transaction goes on", async () => {
    const { run, keepOpen } = await startWith(rows, 1, 2);
    const commit = await keepOpen((ctx) => rows.write(ctx, 1, "busy"));

    await run(async (ctx) => {
      for (const attempt of [
        () => rows.read(ctx, 1, NO_WAIT),
        () => rows.write(ctx, 1, 0, NO_WAIT),
        () => rows.insert(ctx, 1, 0, NO_WAIT),
        () => rows.update(ctx, 1, () => 0, NO_WAIT),
        () => rows.delete(ctx, 1, NO_WAIT),
        () => rows.writeMany(ctx, rowsOf(3, 1), NO_WAIT),
        () => rows.search(ctx, "first", undefined, NO_WAIT),
        () => keysOf(rows.scan(ctx, NO_WAIT)),
        () => rows.lock(ctx, NO_WAIT),
      ]) {
        expect(await failureOf(attempt())).toMatchObject({ code: "DCTAMER_LOCK", number: -1736 });
      }

      await rows.write(ctx, 2, "free", NO_WAIT);
    });

    await commit();
    expect(await run((ctx) => rows.readMany(ctx, [1, 2, 3], NO_WAIT))).toEqual([
      "busy",
      "free",
      undefined,
    ]);
  });

  test("a table lock keeps out new keys too, and a shared one lets readers in", async () => {
    const { run, keepOpen } = await startWith(rows, 1);

    const endShared = await keepOpen((ctx) => rows.lock(ctx, { mode: "shared" }));
    expect(await run((ctx) => rows.read(ctx, 1))).toBe("v1");
    expect(await codeOf(run((ctx) => rows.insert(ctx, 9, 0, NO_WAIT)))).toBe("DCTAMER_LOCK");
    await endShared();

    const endUpdate = await keepOpen((ctx) => rows.lock(ctx));
    const reader = run((ctx) => rows.read(ctx, 1));
    expect(await isPending(reader)).toBe(true);
    await endUpdate();
    expect(await reader).toBe("v1");
  });

  test("under a table lock a transaction needs no lock for each record", async () => {
    const { run } = await startTables([rows], { limits: { locks: 3 } });
    const load = (ctx) => rows.writeMany(ctx, rowsOf(1, 2, 3, 4, 5));

    expect(await codeOf(run(load))).toBe("DCLCKER_MEMORY");
    await run((ctx) => rows.lock(ctx).then(() => load(ctx)));
  });
});

describe("parallel work in one transaction", () => {
  const add = (ctx, table) => table.update(ctx, 1, (value = 0) => value + 1);
  const tenTimes = (work) => Array.from({ length: 10 }, (_, index) => work(index));

  test("loses no update, even if reads take time", async () => {
    const { run, branch } = await startTables([rows], { store: new DistantStore() });

    await run((ctx) => Promise.all(tenTimes(() => add(ctx, rows))));
    await run((ctx) => Promise.all(tenTimes(() => branch(ctx, (it) => add(it, rows)))));

    expect(await run((ctx) => rows.read(ctx, 1))).toBe(20);
  });

  test("inserts a key once", async () => {
    const { run } = await startTables([rows], { store: new DistantStore() });
    const outcomes = await run((ctx) =>
      Promise.allSettled(tenTimes((n) => rows.insert(ctx, 1, n))),
    );

    expect(outcomes.filter(({ status }) => status === "fulfilled")).toHaveLength(1);
  });

  test("is refused where an async update would overwrite it", async () => {
    const { run } = await startTables([rows]);
    const slowly = (ctx) => rows.update(ctx, 1, (value = 0) => settle(1).then(() => value + 1));

    expect(await codeOf(run((ctx) => Promise.all([slowly(ctx), slowly(ctx)])))).toBe(
      "DCTAMER_SEQENCE",
    );
  });

  test("ends an update whose function keeps changing its own record", async () => {
    const { run } = await startTables([rows]);
    const meddle =
      (ctx) =>
      (value = 0) => {
        rows.write(ctx, 1, value + 1).catch(() => {});
        return 0;
      };

    const attempt = run((ctx) => rows.update(ctx, 1, meddle(ctx), NO_WAIT));

    expect(await codeOf(attempt)).toBe("DCTAMER_SEQENCE");
  });

  test("takes each number of a counter once, and keeps to maxRecords", async () => {
    const ids = counter("ids");
    const few = tam("few", { maxRecords: 4 });
    const { run } = await startTables([ids, few], { store: new DistantStore() });
    const insert = async (ctx) => few.insert(ctx, await ids.next(ctx), true);

    await run((ctx) => Promise.allSettled(tenTimes(() => insert(ctx))));

    expect(await run((ctx) => keysOf(few.scan(ctx)))).toEqual([1, 2, 3, 4]);
    expect(await run((ctx) => ids.next(ctx))).toBe(11);
  });
});

describe("declarations", () => {
  test("a schema checks every write, and what it makes is stored", async () => {
    const schema = z.object({ sum: z.number().min(0), note: z.string().default("none") });
    const orders = tam("orders", { schema });
    const { run } = await startTables([orders]);

    await run(async (ctx) => {
      await orders.insert(ctx, 1, { sum: 5 });

      const error = await failureOf(orders.update(ctx, 1, (it) => ({ ...it, sum: -1 })));
      expect(error).toMatchObject({
        code: "DCTAMER_PARAM_DTA",
        details: { issues: [{ path: "$.sum" }] },
      });
      expect(await codeOf(orders.write(ctx, 1, {}))).toBe("DCTAMER_PARAM_DTA");
      expect(await orders.read(ctx, 1)).toEqual({ sum: 5, note: "none" });
    });
  });

  test("limits refuse a large record and one too many", async () => {
    const small = tam("small", { maxRecords: 2, maxRecordBytes: 8 });
    const { run, rollBack } = await startWith(small, 1);

    await rollBack((ctx) => small.insert(ctx, 7, 0));
    await run(async (ctx) => {
      expect(await codeOf(small.write(ctx, 1, "x".repeat(8)))).toBe("DCTAMER_PARAM_DTS");
      expect(await codeOf(small.writeMany(ctx, rowsOf(2, 3)))).toBe("DCTAMER_NOAREA");

      await small.writeMany(ctx, rowsOf(1, 2));
      await small.delete(ctx, 1);
      await small.insert(ctx, 3, 0);
      expect(await codeOf(small.insert(ctx, 4, 0))).toBe("DCTAMER_NOAREA");
    });
  });

  test("a read-only table refuses every change", async () => {
    const rates = tam("rates", { readOnly: true });
    const { run } = await startWith(rates, 1);

    await run(async (ctx) => {
      for (const change of ["write", "insert", "replace", "rewrite"]) {
        expect(await codeOf(rates[change](ctx, 1, 0))).toBe("DCTAMER_ACSATL");
      }

      expect(await codeOf(rates.update(ctx, 1, () => 0))).toBe("DCTAMER_ACSATL");
      expect(await codeOf(rates.delete(ctx, 1))).toBe("DCTAMER_ACSATL");
      expect(await rates.read(ctx, 1)).toBe("v1");
    });
  });

  test("a second declaration cannot write past the listed one's indexes", async () => {
    const { run } = await startTables([tam("rows", { indexes: { a: { on: "a" } } })]);

    expect(await codeOf(run(async (ctx) => rows.write(ctx, 1, {})))).toBe("DCTAMER_UNDEF");
  });

  test.each([
    [{ type: "btree" }, '"type" must be'],
    [{ maxRecords: 0 }, '"maxRecords" must be'],
    [{ indexes: { a: { on: [] } } }, '"on" must be'],
    [{ indexes: { a: { on: (it) => it.a } } }, '"on" must be'],
    [{ indexes: { "a b": { on: "a" } } }, "cannot name an index"],
  ])("%j is refused", (options, message) => {
    expect(() => tam("rows", options)).toThrow(message);
  });
});

describe("a counter", () => {
  test("takes back the numbers of a rollback, and never goes back after a restart", async () => {
    const ids = counter("ids", { start: 100 });
    const { run, rollBack, node, store } = await startTables([ids]);

    await rollBack((ctx) => ids.next(ctx));
    expect(await run((ctx) => ids.next(ctx, 5))).toBe(100);
    expect(await codeOf(run((ctx) => ids.next(ctx, 0)))).toBe("DCTAMER_PARAM_FLG");
    expect(await codeOf(run((ctx) => ids.next(ctx, 2 ** 53 - 1)))).toBe("DCTAMER_NOAREA");
    await node.stop();

    const lowered = counter("ids");
    const again = await startTables([lowered], { store });
    expect(await again.run((ctx) => lowered.next(ctx))).toBe(105);
  });

  test("that may have gaps makes no one wait", async () => {
    const ids = counter("ids", { gapless: false });
    const { run, rollBack, keepOpen } = await startTables([ids]);

    const commit = await keepOpen((ctx) => ids.next(ctx));
    await rollBack((ctx) => ids.next(ctx));

    expect(await run((ctx) => ids.next(ctx))).toBe(3);
    await commit();
  });
});
