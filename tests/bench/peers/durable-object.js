// One Durable Object with SQLite. workerd holds its answers back until its writes are flushed.
export class Bank {
  constructor({ storage }) {
    this.storage = storage;
  }

  async fetch(request) {
    const { sql } = this.storage;
    const body = await request.json();

    if (body.sql) return Response.json(sql.exec(body.sql).toArray()[0] ?? null);

    const { id, account, teller, branch, amount } = body;
    const result = sql
      .exec(
        "UPDATE accounts SET balance = balance + ? WHERE id = ? RETURNING balance",
        amount,
        account,
      )
      .one();

    sql.exec("UPDATE tellers SET balance = balance + ? WHERE id = ?", amount, teller);
    sql.exec("UPDATE branches SET balance = balance + ? WHERE id = ?", amount, branch);
    sql.exec(
      "INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)",
      id,
      account,
      teller,
      branch,
      amount,
      Date.now(),
    );
    return Response.json(result);
  }
}

export default {
  fetch: (request, { BANK }) => BANK.get(BANK.idFromName("bank")).fetch(request),
};
