/** Debit-credit in the shape of TPC-B. */
export const TELLERS = 100;
export const BRANCHES = 10;

/** Brings an account to about 100 bytes. */
export const FILLER = "x".repeat(80);

/** Makes the requests for one server, and keeps what its balances must add up to. */
export class Workload {
  accounts;
  count = 0;
  sum = 0;

  constructor(accounts) {
    this.accounts = accounts;
  }

  next() {
    const teller = Math.floor(Math.random() * TELLERS);
    const amount = Math.floor(Math.random() * 2001) - 1000;

    this.sum += amount;
    return {
      id: ++this.count,
      account: Math.floor(Math.random() * this.accounts),
      teller,
      branch: teller % BRANCHES,
      amount,
    };
  }

  /** Throws unless the server's totals are those of the requests that were sent. */
  check(name, totals) {
    const { sum, count } = this;
    const expected = { accounts: sum, tellers: sum, branches: sum, history: sum, count };

    for (const [what, value] of Object.entries(expected)) {
      if (Number(totals[what]) !== value)
        throw new Error(`${name}: ${what} is ${totals[what]}, not ${value}.`);
    }
  }
}
