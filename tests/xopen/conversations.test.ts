import { expect, test } from "bun:test";
import * as x from "syncpoint/xopen";
import { failureOf, gate, settle, until } from "../support/waiting.ts";
import { BATCH, isolated } from "./fixtures/teller.ts";
import { add, codeOf, entry, errorOf, startWith } from "./support.ts";

const { TPNOTRAN, TPRECVONLY, TPSENDONLY, TPSUCCESS, tpconnect, tprecv, tpreturn, tpsend } = x;
const line = (amount, account = "a") => x.tpalloc(entry, { account, amount });

const startTeller = (services = {}, options = {}) =>
  startWith([x.xatmi("teller", { ...options, services: { BATCH, ...services } })]);

test("control passes back and forth, and only its holder sends", async () => {
  const { inside } = await startTeller(
    {
      async DOUBLE({ cd, flags }, ctx) {
        expect(flags).toBe(x.TPCONV | x.TPTRAN | TPRECVONLY);
        expect(await codeOf(() => tpsend(ctx, cd))).toBe("TPEPROTO");
        expect(await codeOf(() => x.tpdiscon(ctx, cd))).toBe("TPEBADDESC");

        for (let got = await tprecv(ctx, cd); got.data; got = await tprecv(ctx, cd)) {
          await tpsend(ctx, cd, line(got.data.value.amount * 2), TPRECVONLY);
        }

        return tpreturn(TPSUCCESS, 7, line(0));
      },
    },
    { buffers: [entry] },
  );

  await inside(async (ctx) => {
    expect(await codeOf(() => tpconnect(ctx, "DOUBLE", null, 0))).toBe("TPEINVAL");
    expect(await codeOf(() => tpconnect(ctx, "inside", null, TPSENDONLY))).toBe("TPENOENT");

    const cd = tpconnect(ctx, "DOUBLE", null, TPSENDONLY);
    expect(await codeOf(() => tprecv(ctx, cd))).toBe("TPEPROTO");

    for (const amount of [1, 21]) {
      await tpsend(ctx, cd, line(amount), TPRECVONLY);
      expect(await tprecv(ctx, cd)).toMatchObject({
        revent: x.TPEV_SENDONLY,
        data: { value: { amount: amount * 2 } },
      });
    }

    await tpsend(ctx, cd, null, TPRECVONLY);
    expect(await tprecv(ctx, cd)).toMatchObject({ revent: x.TPEV_SVCSUCC, tpurcode: 7 });
    expect(await codeOf(() => tprecv(ctx, cd))).toBe("TPEBADDESC");
  });
});

test("a sender waits for a reader that is behind, and nothing is lost", async () => {
  let sent = 0;
  const { inside } = await startTeller({
    async COUNT({ cd }, ctx) {
      for (; sent < 64; sent++) await tpsend(ctx, cd, line(sent), x.TPNOBLOCK);
      for (; sent < 200; sent++) await tpsend(ctx, cd, line(sent));
      return tpreturn(TPSUCCESS);
    },
  });

  await inside(async (ctx) => {
    const cd = tpconnect(ctx, "COUNT", null, TPRECVONLY);
    expect(await codeOf(() => tprecv(ctx, cd, x.TPNOBLOCK))).toBe("TPEBLOCK");
    await settle();
    expect(sent).toBe(64);

    for (let next = 0; next < 200; next++)
      expect((await tprecv(ctx, cd)).data.value.amount).toBe(next);
    expect((await tprecv(ctx, cd)).revent).toBe(x.TPEV_SVCSUCC);
  });
});

test("a service that ends without control is an event for the sender", async () => {
  const { bare } = await startTeller({ HASTY: () => tpreturn(TPSUCCESS) });

  await bare(async (ctx) => {
    for (const [name, revent, tpurcode] of [
      ["BATCH", x.TPEV_SVCFAIL, 51],
      ["HASTY", x.TPEV_SVCERR, 0],
    ]) {
      const cd = tpconnect(ctx, name, null, TPSENDONLY);
      const error = await errorOf(async () => {
        for (;;) await tpsend(ctx, cd, line(-1));
      });

      expect(error).toMatchObject({ tperrno: x.TPEEVENT, revent, tpurcode });
    }
  });
});

const cuts = {
  tpdiscon: (ctx, cd) => x.tpdiscon(ctx, cd),
  "a return": () => {},
  "a crash": () => Promise.reject(new Error("gone")),
};

for (const [how, cut] of Object.entries(cuts)) {
  for (const flags of [0, TPNOTRAN]) {
    test(`${how} disconnects, and undoes the service's work (flags ${flags})`, async () => {
      const posted = gate();
      let revent;
      const { inside, balanceOf } = await startTeller({
        async WAIT({ cd }, ctx) {
          await add(ctx, { account: "a", amount: 1 });
          void posted.pass();
          revent = (await errorOf(() => tprecv(ctx, cd))).revent;
          return tpreturn(TPSUCCESS);
        },
      });

      const hasCommitted = await inside(async (ctx) => {
        const cd = tpconnect(ctx, "WAIT", null, TPSENDONLY | flags);
        await posted.reached;
        await cut(ctx, cd);
      }).then(
        () => true,
        () => false,
      );

      expect(await until(() => revent)).toBe(x.TPEV_DISCONIMM);
      expect([hasCommitted, await balanceOf("a")]).toEqual([flags !== 0 && how !== "a crash", 0]);
    });
  }
}

test("tx_commit with a conversation open rolls back", async () => {
  const { bare, balanceOf } = await startTeller();

  await bare(async (ctx) => {
    x.tx_begin(ctx);
    await tpsend(ctx, tpconnect(ctx, "BATCH", null, TPSENDONLY), line(5), TPRECVONLY);
    await settle();

    expect(await codeOf(() => x.tx_commit(ctx))).toBe("TX_ROLLBACK");
  });

  expect(await balanceOf("a")).toBe(0);
});

// The clock stands still in the next tests, so no time limit can end a wait.

test("several conversations that wait for one originator are no deadlock", async () => {
  const { inside } = await startTeller({}, { concurrency: 2 });

  await inside(async (ctx) => {
    const cds = [1, 2, 3].map(() => tpconnect(ctx, "BATCH", null, TPSENDONLY));
    await settle();

    for (const [index, cd] of cds.entries()) {
      await tpsend(ctx, cd, line(1), TPRECVONLY);
      expect((await tprecv(ctx, cd)).tpurcode).toBe(index + 1);
    }
  });
});

const deadlocks = {
  async "the service wants its originator's lock"(ctx) {
    const cd = tpconnect(ctx, "BATCH", null, TPSENDONLY | TPNOTRAN);
    await add(ctx, { account: "a", amount: 1 });
    await tpsend(ctx, cd, line(1), TPRECVONLY);
    await tprecv(ctx, cd);
  },
  async "the originator wants the lock of a service that waits for it"(ctx) {
    await tpsend(ctx, tpconnect(ctx, "BATCH", null, TPSENDONLY | TPNOTRAN), line(1));
    await settle();
    await add(ctx, { account: "a", amount: 1 });
  },
  async "the originator fills the window of a service that wants its lock"(ctx) {
    const cd = tpconnect(ctx, "BATCH", null, TPSENDONLY | TPNOTRAN);
    await add(ctx, { account: "a", amount: 1 });
    for (;;) await tpsend(ctx, cd, line(1));
  },
  async "a call needs the slot of a service that waits for the caller"(ctx) {
    tpconnect(ctx, "BATCH", null, TPSENDONLY);
    await settle();
    await x.tpcall(ctx, "BATCH");
  },
  async "a second conversation needs the slot of the first"(ctx) {
    tpconnect(ctx, "BATCH", null, TPSENDONLY);
    await tprecv(ctx, tpconnect(ctx, "BATCH", null, TPRECVONLY));
  },
  async "it does so outside the transaction"(ctx) {
    tpconnect(ctx, "BATCH", null, TPSENDONLY | TPNOTRAN);
    await tprecv(ctx, tpconnect(ctx, "BATCH", null, TPRECVONLY | TPNOTRAN));
  },
};

for (const [how, program] of Object.entries(deadlocks)) {
  test(`a deadlock is found at once: ${how}`, async () => {
    const { inside, balanceOf } = await startTeller({}, { concurrency: 1 });

    expect((await failureOf(inside(program))).code).toBe("DCLCKER_DLOCK");
    expect(await balanceOf("a")).toBe(0);
  });
}

test("conversations that lock in opposite orders are rerun whole, and post once", async () => {
  const { inside, balanceOf } = await startTeller();
  let runs = 0;

  const post = (accounts) =>
    inside(async (ctx) => {
      const cd = tpconnect(ctx, "BATCH", null, TPSENDONLY);
      runs++;

      await tpsend(ctx, cd, line(1, accounts[0]));
      await settle();
      await tpsend(ctx, cd, line(1, accounts[1]), TPRECVONLY);
      await tprecv(ctx, cd);
    });

  await Promise.all([post("ab"), post("ba")]);
  expect([runs, await balanceOf("a"), await balanceOf("b")]).toEqual([3, 2, 2]);
});

test("the operator sees whom a conversation waits for", async () => {
  const { inside, node } = await startTeller();

  await inside(async (ctx) => {
    const cd = tpconnect(ctx, "BATCH", null, TPSENDONLY);
    await settle();

    expect(await node.admin("transactions.list")).toContainEqual(
      expect.objectContaining({
        id: ctx.transactionId,
        state: "waiting for a partner",
        waitsFor: [ctx.transactionId],
      }),
    );

    await tpsend(ctx, cd, null, TPRECVONLY);
    await tprecv(ctx, cd);
  });
});

test("a silent service ends with its time limit", async () => {
  const stuck = gate();
  const { bare, clock } = await startTeller({ SILENT: { timeoutMs: 50, handler: stuck.pass } });

  void stuck.reached.then(() => clock.advance(50));
  expect(
    await bare((ctx) => codeOf(() => tprecv(ctx, tpconnect(ctx, "SILENT", null, TPRECVONLY)))),
  ).toBe("TPETIME");
});

test("services in worker threads converse and demarcate alike", async () => {
  const { node, balanceOf } = await startWith([isolated]);
  const relay = async (amount) =>
    (await node.call("isolated", "RELAY", { account: "a", amount })).amount;

  expect([await relay(5), await relay(-9), await balanceOf("a")]).toEqual([5, 51, 5]);
});
