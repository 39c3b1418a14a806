import { dam, defineSystem, mhp, ServiceFailure, spp, tam, terminal } from "syncpoint";
import { z } from "zod";
import { startNode } from "../support/nodes.ts";

export const TRACE_ID = "0af7651916cd43dd8448eb211c80319c";
export const SENDER_SPAN = "b7ad6b7169203331";
export const TRACEPARENT = `00-${TRACE_ID}-${SENDER_SPAN}-01`;

export const accounts = tam("accounts");
export const ledger = dam("ledger", { blockSize: 16, blocks: 8 });

const category = z.object({
  name: z.string(),
  get children() {
    return z.array(category);
  },
});

/** `run` does whatever the test gives to `act`, as a root. */
export function shop({ access, deskOptions } = {}) {
  const scripts = [];

  const bank = spp("bank", {
    internal: true,
    services: {
      async post({ id, amount }, ctx) {
        const balance = ((await accounts.read(ctx, id, { lock: "update" })) ?? 0) + amount;
        if (balance < 0) throw new ServiceFailure("NO_FUNDS", { id });

        await accounts.write(ctx, id, balance);
        return balance;
      },
    },
  });

  const desk = spp("desk", {
    ...deskOptions,
    services: {
      run: (index, ctx) => scripts[index](ctx),
      deposit: {
        input: z.object({ id: z.string(), amount: z.number(), at: z.date().optional() }),
        output: z.number(),
        handler: (posting, ctx) => ctx.call(bank, "post", posting),
      },
      classify: { input: category, handler: () => null },
    },
  });

  const post = mhp("post", {
    applications: {
      order: { type: "noans", handler: (_, ctx) => void ctx.enqueue("ship", null) },
      ship: { type: "noans", handler: (_, ctx) => ctx.send("dock", ctx.traceparent ?? null) },
      note: { type: "noans", queue: "memory", handler: (_, ctx) => ctx.send("dock", "noted") },
    },
  });

  const system = defineSystem({
    groups: [bank, desk, post],
    tables: [accounts, ledger],
    terminals: [terminal("dock")],
    access,
  });

  return { system, scripts };
}

export async function startShop({ access, deskOptions, ...options } = {}) {
  const { system, scripts } = shop({ access, deskOptions });
  const started = await startNode(system, options);
  const { node } = started;

  const act = (script, settings) => node.call("desk", "run", scripts.push(script) - 1, settings);
  const deposit = (id, amount) => node.call("desk", "deposit", { id, amount });

  /** The statistics by id, and sections by name. */
  const stats = async (of) =>
    Object.fromEntries((await node.admin("stats", { of })).map((it) => [it.id ?? it.name, it]));

  return { ...started, act, deposit, stats };
}
