import { defineSystem, ownerOf, ServiceFailure, service, spp, tam, terminal } from "syncpoint";
import { z } from "zod";

export const NODES = ["east", "west"];

const OPENING_BALANCE = 1000;

/** Each node has its own table of this name, with the accounts that it owns. */
const accounts = tam<{ balance: number }, string>("accounts");

const Id = z.string().regex(/^[\w-]{1,64}$/);

const books = spp("books", {
  internal: true,
  partition: { nodes: NODES, key: ({ id }: { id: string }) => id },
  services: {
    async post({ id, amount }: { id: string; amount: number }, ctx) {
      const account = await accounts.read(ctx, id, { lock: "update" });
      const balance = (account?.balance ?? OPENING_BALANCE) + amount;
      if (balance < 0) throw new ServiceFailure("NO_FUNDS", { id });

      await accounts.write(ctx, id, { balance });
      return balance;
    },

    async balance({ id }: { id: string }, ctx) {
      return (await accounts.read(ctx, id))?.balance ?? OPENING_BALANCE;
    },
  },
});

/** It runs on both nodes, and does not have to know where an account is. */
const bank = spp("bank", {
  services: {
    transfer: service({
      input: z.object({ from: Id, to: Id, amount: z.int().min(1).max(1e12) }),
      async handler({ from, to, amount }, ctx) {
        await ctx.call(books, "post", { id: to, amount });
        const balance = await ctx.call(books, "post", { id: from, amount: -amount });

        ctx.send("audit", { from, to, amount }, { node: "east" });
        return { balance };
      },
    }),

    account: service({
      input: z.object({ id: Id }),
      async handler({ id }, ctx) {
        return { id, node: ownerOf(id, NODES), balance: await ctx.call(books, "balance", { id }) };
      },
    }),
  },
});

export default defineSystem({
  groups: [books, bank],
  tables: [accounts],
  terminals: [terminal("audit")],
});
