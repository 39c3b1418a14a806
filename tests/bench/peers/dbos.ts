// A workflow of one step, which calls the stored function.
import { DBOS } from "@dbos-inc/dbos-sdk";
import { SQL } from "bun";
import { listen } from "../servers/listen.ts";
import { TOTALS } from "../servers/sql.ts";
import { prepareDatabase } from "./prepare-database.ts";

const [, accounts, url] = process.argv.slice(2);
const sql = new SQL({ url, max: 8 });

const post = async ({ id, account, teller, branch, amount }) => {
  const [{ balance }] =
    await sql`SELECT debit_credit(${id}, ${account}, ${teller}, ${branch}, ${amount}) AS balance`;
  return { balance };
};
const debitCredit = DBOS.registerWorkflow(
  (order) => DBOS.runStep(() => post(order), { name: "post" }),
  { name: "debitCredit" },
);

await prepareDatabase((statement) => sql.unsafe(statement), Number(accounts));
DBOS.setConfig({
  name: "bench",
  systemDatabaseUrl: url,
  logLevel: "error",
  runAdminServer: false,
  enableOTLP: false,
});
await DBOS.launch();

listen({ debitCredit, totals: async () => (await sql.unsafe(TOTALS))[0] });
