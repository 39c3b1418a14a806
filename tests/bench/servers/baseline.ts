// The same job by hand: prepared statements, WAL, and one synced transaction per request.
import { Database } from "bun:sqlite";
import { join } from "node:path";
import { listen } from "./listen.ts";
import { setupStatements, TOTALS } from "./sql.ts";

const [folder, accounts] = process.argv.slice(2);
const database = new Database(join(folder, "bank.db"));

for (const pragma of ["journal_mode = WAL", "synchronous = FULL", "cache_size = -65536"])
  database.run(`PRAGMA ${pragma}`);
for (const statement of setupStatements(Number(accounts))) database.run(statement);
database.run("PRAGMA wal_checkpoint(TRUNCATE)");

const addToAccount = database.prepare(
  "UPDATE accounts SET balance = balance + ? WHERE id = ? RETURNING balance",
);
const addToTeller = database.prepare("UPDATE tellers SET balance = balance + ? WHERE id = ?");
const addToBranch = database.prepare("UPDATE branches SET balance = balance + ? WHERE id = ?");
const record = database.prepare("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)");

listen({
  debitCredit: database.transaction(({ id, account, teller, branch, amount }) => {
    const result = addToAccount.get(amount, account);

    addToTeller.run(amount, teller);
    addToBranch.run(amount, branch);
    record.run(id, account, teller, branch, amount, Date.now());
    return result;
  }),
  totals: () => database.query(TOTALS).get(),
});
