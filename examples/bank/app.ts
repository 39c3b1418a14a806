import {
  application,
  dam,
  defineSystem,
  mhp,
  ServiceFailure,
  service,
  spp,
  tam,
  terminal,
} from "syncpoint";
import { z } from "zod";

const accounts = tam<{ balance: number }, string>("accounts");
const counters = tam<number, string>("counters");
const ledger = dam("ledger", { blockSize: 256, blocks: 1_000_000_000 });

const Id = z.string().regex(/^[\w-]{1,64}$/);
const Cents = z.int().min(0).max(1e12);
const Transfer = z.object({ from: Id, to: Id, amount: Cents.min(1) });

type Transfer = z.infer<typeof Transfer>;

/** Only other handlers can reach these: a lone posting would make money appear. */
const books = spp("books", {
  internal: true,
  services: {
    async post({ id, amount }: { id: string; amount: number }, ctx) {
      const account = await accounts.read(ctx, id, { lock: "update" });
      if (!account) throw new ServiceFailure("NO_ACCOUNT", { id });

      const balance = account.balance + amount;
      if (balance < 0) throw new ServiceFailure("NO_FUNDS", { id });

      await accounts.write(ctx, id, { balance });
      return { balance };
    },

    async record(transfer: Transfer, ctx) {
      const entry = await counters.update(ctx, "ledger", (last = 0) => last + 1);

      await ledger.write(ctx, entry, new TextEncoder().encode(JSON.stringify(transfer)));
      return { entry };
    },
  },
});

const bank = spp("bank", {
  onStart: ({ transaction }) =>
    transaction(async (ctx) => {
      for (const id of ["alice", "bob"]) {
        await accounts.update(ctx, id, (account) => account ?? { balance: 1000 });
      }
    }),

  services: {
    open: service({
      input: z.object({ id: Id, balance: Cents.default(0) }),
      async handler({ id, balance }, ctx) {
        await accounts.insert(ctx, id, { balance });
        return { balance };
      },
    }),

    balance: service({
      input: z.object({ id: Id }),
      async handler({ id }, ctx) {
        const account = await accounts.read(ctx, id);
        if (!account) throw new ServiceFailure("NO_ACCOUNT", { id });

        return account;
      },
    }),

    async total(_, ctx) {
      let total = 0;
      for await (const { value } of accounts.scan(ctx)) total += value.balance;

      return { total };
    },

    entry: service({
      input: z.object({ entry: z.int() }),
      async handler({ entry }, ctx): Promise<Transfer> {
        const text = new TextDecoder().decode(await ledger.read(ctx, entry)).replaceAll("\0", "");
        if (text === "") throw new ServiceFailure("NO_ENTRY", { entry });

        return JSON.parse(text);
      },
    }),
  },
});

const teller = mhp("teller", {
  applications: {
    transfer: application({
      type: "ans",
      input: Transfer,
      async handler(transfer, ctx) {
        const { from, to, amount } = transfer;

        // If the debit fails, the credit is rolled back with it.
        await ctx.call(books, "post", { id: to, amount });
        const { balance } = await ctx.call(books, "post", { id: from, amount: -amount });
        const { entry } = await ctx.call(books, "record", transfer);

        ctx.send("audit", { entry, ...transfer });
        return { entry, balance };
      },
    }),
  },
});

export default defineSystem({
  groups: [books, bank, teller],
  tables: [accounts, counters, ledger],
  terminals: [terminal("audit")],
});
