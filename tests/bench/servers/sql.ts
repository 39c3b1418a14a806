import { BRANCHES, FILLER, TELLERS } from "../workload.ts";

/** The statements that create and fill the tables, in SQL that SQLite and PostgreSQL both take. */
export function setupStatements(accounts) {
  const balances = Object.entries({ accounts, tellers: TELLERS, branches: BRANCHES }).flatMap(
    ([table, count]) => [
      `CREATE TABLE ${table} (id INTEGER PRIMARY KEY, balance INTEGER, filler TEXT)`,
      `WITH RECURSIVE ids(id) AS (SELECT 0 UNION ALL SELECT id + 1 FROM ids WHERE id < ${count - 1})
     INSERT INTO ${table} SELECT id, 0, '${FILLER}' FROM ids`,
    ],
  );

  return [
    ...balances,
    "CREATE TABLE history (id INTEGER PRIMARY KEY, account INTEGER, teller INTEGER, branch INTEGER, amount INTEGER, at BIGINT)",
  ];
}

export const TOTALS = `SELECT
  (SELECT sum(balance) FROM accounts) AS accounts, (SELECT sum(balance) FROM tellers) AS tellers,
  (SELECT sum(balance) FROM branches) AS branches, (SELECT sum(amount) FROM history) AS history,
  (SELECT count(*) FROM history) AS count`;
