import { defineSystem, mhp, spp, tam, terminal } from "syncpoint";
import { FILLER } from "../workload.ts";

const accounts = tam("accounts");
const tellers = tam("tellers");
const branches = tam("branches");
const history = tam("history");

async function add(table, ctx, key, amount) {
  const record = (await table.read(ctx, key, { lock: "update" })) ?? { balance: 0, filler: FILLER };

  record.balance += amount;
  await table.write(ctx, key, record);
  return record.balance;
}

function record(ctx, { id, ...entry }) {
  return history.write(ctx, id, { ...entry, at: Date.now() });
}

const bank = spp("bank", {
  services: {
    async debitCredit(order, ctx) {
      const balance = await add(accounts, ctx, order.account, order.amount);

      await add(tellers, ctx, order.teller, order.amount);
      await add(branches, ctx, order.branch, order.amount);
      await record(ctx, order);
      return { balance };
    },
  },
});

const part = (name, post) => spp(name, { internal: true, services: { post } });
const accountDesk = part("account", ({ account, amount }, ctx) =>
  add(accounts, ctx, account, amount),
);
const tellerDesk = part("teller", ({ teller, amount }, ctx) => add(tellers, ctx, teller, amount));
const branchDesk = part("branch", ({ branch, amount }, ctx) => add(branches, ctx, branch, amount));

const counter = mhp("counter", {
  applications: {
    debitCredit: {
      type: "ans",
      async handler(order, ctx) {
        const balance = await ctx.call(accountDesk, "post", order);

        await ctx.call(tellerDesk, "post", order);
        await ctx.call(branchDesk, "post", order);
        await record(ctx, order);
        return { balance };
      },
    },
    job: { type: "noans", handler: () => void handled++ },
  },
});

let handled = 0;

async function total(table, ctx, field) {
  let [sum, count] = [0, 0];

  for await (const { value } of table.scan(ctx)) [sum, count] = [sum + value[field], count + 1];
  return { sum, count };
}

const bench = spp("bench", {
  timeoutMs: 600_000,
  services: {
    async seed({ from, to }, ctx) {
      for (let id = from; id < to; id++)
        await accounts.write(ctx, id, { balance: 0, filler: FILLER });
    },
    async totals(_, ctx) {
      const { sum, count } = await total(history, ctx, "amount");
      const totals = { history: sum, count };

      for (const table of [accounts, tellers, branches])
        totals[table.name] = (await total(table, ctx, "balance")).sum;
      return totals;
    },
    handled: () => handled,
  },
});

export default defineSystem({
  groups: [bank, accountDesk, tellerDesk, branchDesk, counter, bench],
  tables: [accounts, tellers, branches, history],
  terminals: [terminal("pos-*")],
  limits: { idempotencyMs: Number(process.env.BENCH_IDEMPOTENCY_MS) || undefined },
});
