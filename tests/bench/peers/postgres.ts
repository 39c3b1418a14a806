// Hono and a stored function, on a pool of 8.
import { SQL } from "bun";
import { listen } from "../servers/listen.ts";
import { TOTALS } from "../servers/sql.ts";
import { prepareDatabase } from "./prepare-database.ts";

const [, accounts, url] = process.argv.slice(2);
const sql = new SQL({ url, max: 8 });

await prepareDatabase((statement) => sql.unsafe(statement), Number(accounts));

listen({
  debitCredit: async ({ id, account, teller, branch, amount }) =>
    (
      await sql`SELECT debit_credit(${id}, ${account}, ${teller}, ${branch}, ${amount}) AS balance`
    )[0],
  totals: async () => (await sql.unsafe(TOTALS))[0],
});
