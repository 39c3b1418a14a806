import { expect } from "bun:test";
import { defineSystem, mhp, spp, tam, terminal } from "syncpoint";

export const NODES = ["a", "b", "c"];

const balances = tam("balances");
/** How often each leg and each message has taken effect. */
const effects = tam("effects");

async function add(ctx, table, key, amount) {
  await table.write(ctx, key, ((await table.read(ctx, key)) ?? 0) + amount);
}

/** Does a leg's own work, and then has each of its further legs run on that one's node. */
async function leg({ name, account, amount, sendTo, enqueue, legs = [] }, ctx) {
  if (amount === 0) await balances.read(ctx, account);

  if (amount) {
    await add(ctx, balances, account, amount);
    await add(ctx, effects, name, 1);
  }

  if (sendTo) ctx.send("audit", name, { node: sendTo });
  if (enqueue) ctx.enqueue("note", `${name} noted`);

  for (const next of legs) await ctx.call("bank", "leg", next, { node: next.node });
}

const dump = (table, ctx) => Array.fromAsync(table.scan(ctx, {}), ({ key, value }) => [key, value]);

const system = defineSystem({
  groups: [
    spp("bank", {
      services: {
        leg,
        dump: async (_, ctx) => [await dump(balances, ctx), await dump(effects, ctx)],
      },
    }),
    mhp("clerk", {
      applications: { note: { type: "noans", handler: (name, ctx) => add(ctx, effects, name, 1) } },
    }),
  ],
  tables: [balances, effects],
  terminals: [terminal("audit")],
});

export const plans = { a: { system, groups: ["bank"] }, b: { system }, c: { system } };

const give = (node, amount, ...legs) => ({ node, amount, legs });

/** Each shape of transaction, over the root `x` and two other nodes. Its amounts add up to nothing. */
export const shapes = {
  "two writers": (x, y) => give(x, -5, give(y, 5)),
  "three writers": (x, y, z) => give(x, -5, give(y, 2), give(z, 3)),
  "a chain": (x, y, z) => give(x, undefined, give(y, -5, give(z, 5))),
  "a way back": (x, y) => give(x, undefined, give(y, -5, give(x, 5))),
  "a diamond": (x, y, z) => give(x, undefined, give(y, 0, give(z, -5)), give(z, 5)),
  "a reader": (x, y, z) => give(x, -5, give(y, 0), give(z, 5)),
  "a sole writer": (x, y, z) => give(x, 0, give(z, 0), give(y, -5), give(y, 5)),
  messages: (x, y, z) => ({
    ...give(x, -5, { ...give(y, 5), sendTo: z, enqueue: true }),
    sendTo: y,
    enqueue: true,
  }),
};

const flatten = (one) => [one, ...one.legs.flatMap(flatten)];

export function newTransfer(id, root, pickAccount = () => "cash") {
  for (const [index, one] of flatten(root).entries()) {
    Object.assign(one, { name: `${id}.${index}`, account: pickAccount() });
  }

  return { id, root, outcome: "unknown" };
}

/** Sends it once, and notes what the client can conclude. */
export async function sendOnce(world, transfer) {
  try {
    await world.call(transfer.root.node, "bank/leg", transfer.root);
    transfer.outcome = "committed";
  } catch ({ code }) {
    if (code !== "CRASHED" && code !== "DCTRNER_HAZARD") transfer.outcome = "rolled back";
  }
}

/** Sends it under one key until it succeeds. */
export async function sendUntilDone(world, transfer) {
  while (transfer.outcome !== "committed") {
    try {
      await world.call(transfer.root.node, "bank/leg", transfer.root, { key: transfer.id });
      transfer.outcome = "committed";
    } catch {
      await world.pause(300);
    }
  }
}

/** Every transfer took effect once or not at all, as its client was told, and nothing is left over. */
export async function checkBooks(world, transfers) {
  await world.quiesce();

  // A scan waits for any lock that is left, and would not end in time.
  const dumps = await world.finish(
    Promise.all(NODES.map((node) => world.call(node, "bank/dump"))),
    100,
  );
  const outputs = (await Promise.all(NODES.map((node) => world.outputs(node, "audit")))).flat();
  const happened = [
    ...dumps.flatMap(([, effects]) => effects),
    ...outputs.map((name) => [`${name} sent`, 1]),
  ];
  const timesOf = (name) =>
    happened.reduce((sum, [key, times]) => sum + (key === name ? times : 0), 0);

  for (const { id, root, outcome } of transfers) {
    const names = flatten(root).flatMap(({ name, amount, sendTo, enqueue }) =>
      [amount && name, sendTo && `${name} sent`, enqueue && `${name} noted`].filter(Boolean),
    );
    const wanted = { committed: 1, "rolled back": 0, unknown: Math.min(timesOf(names[0]), 1) }[
      outcome
    ];

    expect({ id, outcome, times: names.map(timesOf) }).toEqual({
      id,
      outcome,
      times: names.map(() => wanted),
    });
  }

  expect(dumps.flatMap(([balances]) => balances).reduce((sum, [, amount]) => sum + amount, 0)).toBe(
    0,
  );
  expect(world.logs.filter(({ level }) => level === "error")).toEqual([]);
}
