import { expect, test } from "bun:test";
import { startTest, type TestNode } from "syncpoint/testing";
import system, { type OrderView } from "./app.ts";
import { PACKING_MS, PAYMENT_MS } from "./order-machine.ts";
import { products } from "./stock.ts";

const place = (app: TestNode, id: string, quantity: number) =>
  app.send("order", { type: "place", id, customer: "ann", sku: "kettle", quantity });

const kettles = (app: TestNode) =>
  app.transaction(async (ctx) => (await products.read(ctx, "kettle"))?.available);

const statesSeen = async (app: TestNode) =>
  (await app.outputs<OrderView>("customer-ann")).map(({ state }) => state);

test("a paid order keeps its stock, and is shipped", async () => {
  await using app = await startTest(system);

  expect(await place(app, "o-1", 2)).toMatchObject({ state: "unpaid", cents: 12_800 });
  await app.send("order", { type: "pay", id: "o-1" });
  await app.advance(PACKING_MS + PAYMENT_MS);

  expect(await statesSeen(app)).toEqual(["unpaid", "paid", "shipped"]);
  expect(await app.outputs("warehouse")).toEqual([{ id: "o-1", sku: "kettle", quantity: 2 }]);
  expect(await kettles(app)).toBe(1);
});

test("an order that is not paid in time gives its stock back, and cannot be paid", async () => {
  await using app = await startTest(system);

  await place(app, "o-1", 2);
  await app.advance(PAYMENT_MS);

  await expect(app.send("order", { type: "pay", id: "o-1" })).rejects.toThrow("EVENT_REFUSED");
  expect(await statesSeen(app)).toEqual(["unpaid", "expired"]);
  expect(await kettles(app)).toBe(3);
});

test("a cancelled order gives its stock back once, though its time runs out later", async () => {
  await using app = await startTest(system);

  await place(app, "o-1", 2);
  await app.send("order", { type: "cancel", id: "o-1" });
  await app.advance(PAYMENT_MS);

  expect(await kettles(app)).toBe(3);
});

test("of many orders for the last kettle, one gets it", async () => {
  await using app = await startTest(system, {
    seed: (ctx) => products.write(ctx, "kettle", { name: "Kettle", cents: 100, available: 1 }),
  });

  const outcomes = await Promise.allSettled(["a", "b", "c"].map((id) => place(app, id, 1)));

  expect(outcomes.filter(({ status }) => status === "fulfilled")).toHaveLength(1);
  expect(await app.call("shop", "orders", "ann")).toHaveLength(1);
  expect(await kettles(app)).toBe(0);
});
