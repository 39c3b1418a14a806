import { expect, test } from "bun:test";
import * as x from "syncpoint/xopen";
import { failureOf } from "../support/waiting.ts";
import { add, codeOf, startWith } from "./support.ts";

const { tx_begin, tx_commit, tx_info, tx_rollback } = x;
const credit = (ctx, amount) => add(ctx, { account: "a", amount });

const group = x.xatmi("g", {
  autotran: false,
  services: {
    FAIL: () => x.tpreturn(x.TPFAIL),
    OK: () => x.tpreturn(x.TPSUCCESS),
    async FORGETS(_, ctx) {
      tx_begin(ctx);
      await credit(ctx, 1);
      return x.tpreturn(x.TPSUCCESS);
    },
  },
});

test("in chained mode each end begins the next transaction, even a failed commit", async () => {
  const { bare, balanceOf } = await startWith([group]);

  await bare(async (ctx) => {
    const xids = new Set();

    x.tx_set_transaction_control(ctx, x.TX_CHAINED);
    tx_begin(ctx);

    for (const [amount, end] of [
      [1, tx_commit],
      [10, tx_rollback],
    ]) {
      xids.add(tx_info(ctx).xid);
      await credit(ctx, amount);
      expect(await end(ctx)).toBe(x.TX_OK);
    }

    await credit(ctx, 100);
    await codeOf(() => x.tpcall(ctx, "FAIL"));
    expect(tx_info(ctx).transaction_state).toBe(x.TX_ROLLBACK_ONLY);
    expect(await codeOf(() => tx_commit(ctx))).toBe("TX_ROLLBACK");
    expect(x.getdiag(ctx).tperrno).toBe(x.TX_ROLLBACK);

    await credit(ctx, 1000);
    x.tx_set_transaction_control(ctx, x.TX_UNCHAINED);
    await tx_commit(ctx);
    expect([xids.size, tx_info(ctx).xid]).toEqual([2, null]);
  });

  expect(await balanceOf("a")).toBe(1001);
});

test("a return with the transaction open rolls it back", async () => {
  const { bare, node, balanceOf } = await startWith([group]);
  const early = await failureOf(bare((ctx) => tx_begin(ctx) || credit(ctx, 1)));

  expect(early.message).toContain("tx_begin open");
  expect((await failureOf(node.call("g", "FORGETS"))).code).toBe("TPESVCERR");
  expect(await balanceOf("a")).toBe(0);
});

test("a transaction that outlasts its limit can only roll back", async () => {
  const { bare, clock, balanceOf } = await startWith([group]);

  await bare(async (ctx) => {
    x.tx_set_transaction_timeout(ctx, 2);
    tx_begin(ctx);
    await credit(ctx, 1);
    await clock.advance(2000);

    expect(tx_info(ctx).transaction_state).toBe(x.TX_TIMEOUT_ROLLBACK_ONLY);
    expect(await codeOf(() => x.tpcall(ctx, "OK"))).toBe("TPETIME");
    expect(await codeOf(() => tx_commit(ctx))).toBe("TX_ROLLBACK");
  });

  expect(await balanceOf("a")).toBe(0);
});

test("a commit discards the replies that were not collected", async () => {
  const { bare } = await startWith([group]);

  await bare(async (ctx) => {
    tx_begin(ctx);
    const cd = x.tpacall(ctx, "OK");
    await tx_commit(ctx);

    expect(await codeOf(() => x.tpgetrply(ctx, cd))).toBe("TPEBADDESC");
  });
});

test("calls out of order, and wrong settings, are refused", async () => {
  const { bare, inside } = await startWith([group]);
  const expectMisuse = async (ctx, ...calls) => {
    for (const call of calls) expect(await codeOf(() => call(ctx))).toBe("TX_PROTOCOL_ERROR");
  };

  await inside((ctx) => expectMisuse(ctx, tx_begin, tx_commit));
  await bare(async (ctx) => {
    await expectMisuse(ctx, tx_commit, tx_rollback);
    x.tx_close(ctx);
    await expectMisuse(ctx, tx_begin, tx_info);
    x.tx_open(ctx);
    tx_begin(ctx);
    await expectMisuse(ctx, tx_begin, x.tx_close);
    await tx_rollback(ctx);

    expect(x.tx_set_commit_return(ctx, x.TX_COMMIT_COMPLETED)).toBe(x.TX_OK);
    expect(x.tx_set_commit_return(ctx, x.TX_COMMIT_DECISION_LOGGED)).toBe(x.TX_NOT_SUPPORTED);

    for (const set of [
      x.tx_set_commit_return,
      x.tx_set_transaction_control,
      x.tx_set_transaction_timeout,
    ]) {
      expect(await codeOf(() => set(ctx, -1))).toBe("TX_EINVAL");
    }
  });
});
