// The situations of the C reference's sections 7.4 and 7.5.
import { expect, test } from "bun:test";
import { dam, spp, sup, tam } from "syncpoint";
import { parseLayouts } from "syncpoint/records";
import {
  TPESVCFAIL,
  TPEV_SVCSUCC,
  TPFAIL,
  TPNOFLAGS,
  TPRECVONLY,
  TPSUCCESS,
  TX_ACTIVE,
  TX_COMMIT_COMPLETED,
  TX_OK,
  TX_UNCHAINED,
  tpacall,
  tpalloc,
  tpcall,
  tpconnect,
  tpfree,
  tpgetrply,
  tprecv,
  tpreturn,
  tpsend,
  tpservice,
  tx_begin,
  tx_close,
  tx_commit,
  tx_info,
  tx_open,
  tx_set_transaction_control,
  tx_set_transaction_timeout,
  X_COMMON,
  xatmi,
} from "syncpoint/xopen";
import { startNode } from "../support/nodes.ts";
import { errorOf } from "./support.ts";

const [room, seat, excuse, range, holding] = parseLayouts(`
  X_COMMON room { long night; char town[32]; long full; };
  X_COMMON seat { long day; char airport[3]; long full; };
  X_COMMON excuse { char text[64]; };
  X_COMMON range { long first, last; };
  X_COMMON holding { long number; char owner[32]; short units; };
`).map((layout) => X_COMMON(layout));

/** Runs `main` as a program that starts with the node, and gives its result. */
async function runSup(system, main) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const program = sup("program", { main: (ctx) => main(ctx).then(resolve, reject) });
  const { node } = await startNode({ ...system, groups: [...system.groups, program] });

  return { node, result: await promise };
}

const travel = xatmi("travel", {
  services: {
    ROOMS: tpservice({
      input: room,
      handler({ data }) {
        data.value.full = Number(data.value.town === "Bergen");
        return tpreturn(TPSUCCESS, 0, data);
      },
    }),
    SEATS: tpservice({
      input: seat,
      handler: ({ data }) =>
        data.value.airport === "BGO"
          ? tpreturn(TPSUCCESS, 17, data)
          : tpreturn(TPFAIL, 404, tpalloc(excuse, { text: "We do not fly there" })),
    }),
  },
});

test("a program asks for a room asynchronously, and for a seat meanwhile", async () => {
  const { result } = await runSup({ groups: [travel] }, async (ctx) => {
    const stay = tpalloc(room, { night: 20270301, town: "Bergen" });
    const cd = tpacall(ctx, "ROOMS", stay);
    const seats = await tpcall(ctx, "SEATS", tpalloc(seat, { day: 20270301, airport: "BGO" }));
    const rooms = await tpgetrply(ctx, cd);

    tpfree(stay);
    return [rooms.data.value, seats.data.value, seats.tpurcode];
  });

  expect(result).toEqual([
    { night: 20270301, town: "Bergen", full: 1 },
    { day: 20270301, airport: "BGO", full: 0 },
    17,
  ]);
});

test("a service that fails answers with a buffer of another subtype", async () => {
  const { result: error } = await runSup({ groups: [travel] }, (ctx) =>
    errorOf(() => tpcall(ctx, "SEATS", tpalloc(seat, { airport: "XXX" }))),
  );

  expect([error.tperrno, error.tpurcode, excuse.is(error.data)]).toEqual([TPESVCFAIL, 404, true]);
  expect(error.data.value).toEqual({ text: "We do not fly there" });
});

test("a conversation lists the accounts of a range, and its originator commits", async () => {
  const holdings = tam("holdings");

  const registry = xatmi("registry", {
    async tpsvrinit(ctx) {
      for (const number of [5, 10, 15, 20, 25]) {
        await holdings.write(ctx, number, { owner: `Owner ${number}`, units: number * 2 });
      }
    },
    services: {
      LIST: tpservice({
        input: range,
        async handler({ data: { value }, cd }, ctx) {
          for await (const row of holdings.scan(ctx, { gte: value.first, lte: value.last })) {
            await tpsend(ctx, cd, tpalloc(holding, { number: row.key, ...row.value }));
          }

          return tpreturn(TPSUCCESS);
        },
      }),
    },
  });

  const { result } = await runSup({ groups: [registry], tables: [holdings] }, async (ctx) => {
    const lines = [];

    tx_begin(ctx);
    const cd = tpconnect(ctx, "LIST", tpalloc(range, { first: 10, last: 20 }), TPRECVONLY);

    for (;;) {
      const { data, revent } = await tprecv(ctx, cd, TPNOFLAGS, holding);
      if (revent === TPEV_SVCSUCC) return { lines, code: await tx_commit(ctx) };

      lines.push(data.value);
    }
  });

  expect(result).toEqual({
    code: TX_OK,
    lines: [10, 15, 20].map((number) => ({ number, owner: `Owner ${number}`, units: number * 2 })),
  });
});

test("TX brackets a plain call that updates a DAM file", async () => {
  const file = dam("file", { blockSize: 4, blocks: 2 });
  const blocks = spp("blocks", {
    services: {
      put: (bytes, ctx) => file.write(ctx, 0, bytes),
      get: (_, ctx) => file.read(ctx, 0),
    },
  });

  const { node, result } = await runSup({ groups: [blocks], tables: [file] }, async (ctx) => {
    const codes = [tx_open(ctx), tx_set_transaction_timeout(ctx, 90), tx_begin(ctx)];
    const info = tx_info(ctx);

    await ctx.call(blocks, "put", Uint8Array.of(1, 2, 3, 4));
    codes.push(tx_set_transaction_control(ctx, TX_UNCHAINED), await tx_commit(ctx), tx_close(ctx));
    return { codes, info };
  });

  expect(result.codes).toEqual(Array(6).fill(TX_OK));
  expect(result.info).toEqual({
    xid: expect.any(String),
    when_return: TX_COMMIT_COMPLETED,
    transaction_control: TX_UNCHAINED,
    transaction_timeout: 90,
    transaction_state: TX_ACTIVE,
  });
  expect([...(await node.call("blocks", "get"))]).toEqual([1, 2, 3, 4]);
});

test("a TxRPC client looks customers up by name, within its own transaction", async () => {
  const customers = { Ibsen: { age: 44, sales: 1200 } };
  const directory = spp("directory", {
    services: {
      find: (name, ctx) => ({
        status: name in customers ? 0 : 1,
        found: customers[name] ?? null,
        xid: tx_info(ctx).xid,
      }),
    },
  });

  const { result } = await runSup({ groups: [directory] }, async (ctx) => {
    tx_begin(ctx);

    const { xid } = tx_info(ctx);
    const known = await ctx.call(directory, "find", "Ibsen");
    const unknown = await ctx.call(directory, "find", "Grieg");

    return { xid, known, unknown, code: await tx_commit(ctx) };
  });

  expect(result.xid).toBeString();
  expect(result.known).toEqual({ status: 0, found: customers.Ibsen, xid: result.xid });
  expect(result.unknown).toEqual({ status: 1, found: null, xid: result.xid });
  expect(result.code).toBe(TX_OK);
});
