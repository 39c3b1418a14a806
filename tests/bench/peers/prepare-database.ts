import { setupStatements } from "../servers/sql.ts";

// The hot branch row is updated last, so its lock is held for the least time.
const FUNCTION = `CREATE FUNCTION debit_credit(i int, a int, t int, b int, delta int) RETURNS int AS $$
  DECLARE result int;
  BEGIN
    UPDATE accounts SET balance = balance + delta WHERE id = a RETURNING balance INTO result;
    INSERT INTO history VALUES (i, a, t, b, delta, extract(epoch FROM now()) * 1000);
    UPDATE tellers SET balance = balance + delta WHERE id = t;
    UPDATE branches SET balance = balance + delta WHERE id = b;
    RETURN result;
  END $$ LANGUAGE plpgsql`;

export async function prepareDatabase(run, accounts) {
  for (const statement of [...setupStatements(accounts), FUNCTION, "VACUUM ANALYZE", "CHECKPOINT"])
    await run(statement);
}
