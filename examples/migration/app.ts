/**
 * An OpenTP1 account server, carried over. Its definitions and its copybook stay as they were, in
 * conf/, and only the three service programs are written anew.
 *
 *   syncpoint start examples/migration/app.ts --conf examples/migration/conf
 *   curl localhost:10010/rpc/accounts/open --json '{"ACCT-NO": 7, "HOLDER": "ADA", "BALANCE": "10.00"}'
 *   curl localhost:10010/rpc/accounts/post --json '{"ACCT-NO": 7, "AMOUNT": "-2.50"}'
 */
import { type Context, dam, defineSystem, ServiceFailure, service, spp } from "syncpoint";
import { loadRecord } from "syncpoint/records";
import { z } from "zod";

interface Account {
  "ACCT-NO": number;
  HOLDER: string;
  BALANCE: string;
}

interface Posting {
  "ACCT-NO": number;
  AMOUNT: string;
}

const copybook = new URL("conf/account.cpy", import.meta.url);
const account = loadRecord<Account>(copybook, { record: "ACCOUNT", encoding: "cp037" });
const posting = loadRecord<Posting>(copybook, { record: "POSTING", encoding: "cp037" });

const file = dam("acctfile", { layout: account, blocks: 10_000 });

/** Set by the `putenv` in conf/acctspp. */
const overdraftCents = BigInt(process.env.OVERDRAFT_CENTS ?? 0);

const accounts = spp("accounts", {
  services: {
    open: service({
      input: account,
      output: account,
      async handler(opened, ctx) {
        const number = opened["ACCT-NO"];
        if (await file.read(ctx, number, { lock: "update" }))
          throw new ServiceFailure("EXISTS", { number });

        await file.write(ctx, number, opened);
        return opened;
      },
    }),

    inquire: service({
      input: z.object({ "ACCT-NO": z.int().min(0).max(9999) }),
      output: account,
      handler: (body, ctx) => find(ctx, body["ACCT-NO"], "shared"),
    }),

    post: service({
      input: posting,
      output: account,
      async handler({ "ACCT-NO": number, AMOUNT }, ctx) {
        const before = await find(ctx, number, "update");
        const cents = centsOf(before.BALANCE) + centsOf(AMOUNT);
        if (cents < -overdraftCents) throw new ServiceFailure("OVERDRAWN", { number });

        const after = { ...before, BALANCE: decimalOf(cents) };

        await file.write(ctx, number, after);
        return after;
      },
    }),
  },
});

async function find(ctx: Context, number: number, lock: "shared" | "update"): Promise<Account> {
  const found = await file.read(ctx, number, { lock });
  if (found) return found;

  throw new ServiceFailure("NO_ACCOUNT", { number });
}

/** A record gives a decimal as text with all its places, so no float is involved. */
function centsOf(decimal: string): bigint {
  return BigInt(decimal.replace(".", ""));
}

function decimalOf(cents: bigint): string {
  const digits = String(cents < 0n ? -cents : cents).padStart(3, "0");
  return `${cents < 0n ? "-" : ""}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

export default defineSystem({ groups: [accounts], tables: [file] });
