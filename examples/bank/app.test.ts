import { expect, test } from "bun:test";
import { startTest, type TestNode } from "syncpoint/testing";
import system from "./app.ts";

const transfer = { from: "alice", to: "bob", amount: 300 };

async function balances(app: TestNode): Promise<number[]> {
  const read = (id: string) => app.call<{ balance: number }>("bank", "balance", { id });
  return [(await read("alice")).balance, (await read("bob")).balance];
}

test("a transfer moves money, and reaches the ledger and the audit terminal", async () => {
  await using app = await startTest(system);

  expect(await app.send("transfer", transfer)).toEqual({ entry: 1, balance: 700 });
  expect(await balances(app)).toEqual([700, 1300]);
  expect(await app.call("bank", "entry", { entry: 1 })).toEqual(transfer);
  expect(await app.outputs("audit")).toEqual([{ entry: 1, ...transfer }]);
});

test("a transfer without funds leaves no trace", async () => {
  await using app = await startTest(system);

  await expect(app.send("transfer", { ...transfer, amount: 1001 })).rejects.toThrow("NO_FUNDS");
  expect(await balances(app)).toEqual([1000, 1000]);
  expect(await app.outputs("audit")).toEqual([]);
});

test("no money moves if the ledger fails", async () => {
  await using app = await startTest(system);
  const record = app.stub("books", "record", () => {
    throw new Error("The ledger is full.");
  });

  await expect(app.send("transfer", transfer)).rejects.toThrow("rolled back");
  expect(record.calls).toEqual([transfer]);
  expect(await balances(app)).toEqual([1000, 1000]);
});

test("transfers that cross each other all succeed, and keep the total", async () => {
  await using app = await startTest(system);
  const there = { from: "alice", to: "bob", amount: 2 };
  const back = { from: "bob", to: "alice", amount: 1 };

  await Promise.all(
    Array.from({ length: 100 }, (_, n) => app.send("transfer", n % 2 ? there : back)),
  );
  expect(await balances(app)).toEqual([950, 1050]);
});

test.each(["beforeSync", "afterSync"] as const)(
  "a transfer that is sent again after a crash %s counts once",
  async (point) => {
    await using app = await startTest(system);
    const crashed = app.crash(point);

    await expect(app.send("transfer", transfer, { key: "t-1" })).rejects.toThrow();
    await crashed;
    await app.restart();
    await app.send("transfer", transfer, { key: "t-1" });

    expect(await balances(app)).toEqual([700, 1300]);
    expect(await app.outputs("audit")).toHaveLength(1);
  },
);
