import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createClient } from "syncpoint/client";
import { projectFiles } from "../../admin/project/template.ts";
import { readContract } from "../../admin/stubs/read-contract.ts";
import { toSource } from "../../protocol/text/source.ts";
import { expectToCompile, projectWith } from "../definitions/support.ts";
import { launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { ENTRIES, idl, PLAIN_IDL, SHARED_IDL, XATMI } from "./samples.ts";

const APP = `
import { type Context, defineSystem, spp, tam } from "syncpoint";
import { createClient } from "syncpoint/client";
import { TPSUCCESS, tpalloc, tpreturn, tx_begin, tx_commit, tx_open, X_OCTET } from "syncpoint/xopen";
import { quote } from "./hotel.types.ts";
import { createHotelClient } from "./hotel.client.ts";
import { defineHotel } from "./hotel.server.ts";
import { createLedgerClient } from "./ledger.client.ts";
import { defineLedger } from "./ledger.server.ts";
import { GREETING } from "./ledger.types.ts";
import { createPlainClient } from "./plain.client.ts";
import { definePlain } from "./plain.server.ts";
import { teller } from "./teller.ts";

const totals = tam<string, string>("totals");

const ledger = defineLedger({
  async post({ amount }, ctx) {
    return { total: await totals.update(ctx, "all", (sum = "0") => String(BigInt(sum) + BigInt(amount))) };
  },
  inside: async (_, ctx) => ({ _result: Boolean(await ctx.transactionInfo()) }),
  swap: ({ who, raw }) => ({ who: who && { ...who, name: GREETING }, raw: raw.toReversed() }),
});

const plain = definePlain({ inside: async (_, ctx) => ({ _result: Boolean(await ctx.transactionInfo()) }) });

const hotel = defineHotel({
  book: ({ data: { value } }) => tpreturn(TPSUCCESS, 7, tpalloc(quote, { price: value.nights * 80, note: value.guest })),
  echo: ({ data }) => tpreturn(TPSUCCESS, 0, tpalloc(X_OCTET, data.value.toReversed())),
  ping: () => tpreturn(TPSUCCESS, 1),
  any: ({ data }) => tpreturn(TPSUCCESS, 0, data),
});

const front = spp("front", {
  services: {
    async stay(_: unknown, ctx) {
      const client = createHotelClient(ctx);
      const booked = await client.book({ nights: 2, guest: "Ada" });
      const replies = [booked, await client.echo(Uint8Array.of(1, 2)), await client.ping(), await client.any(booked.data)];

      return replies.map(({ data, tpurcode }) => [data?.value ?? null, tpurcode]);
    },
    demarcate: {
      transaction: "none",
      async handler(_: unknown, ctx: Context) {
        const post = () => createLedgerClient(ctx).post({ amount: 0 });
        const refusal = await post().catch((error) => error.code);

        await tx_open(ctx);
        await tx_begin(ctx);
        const { total } = await post();
        await tx_commit(ctx);

        return [refusal, total];
      },
    },
    async all(_: unknown, ctx) {
      const { total, _result } = await createLedgerClient(ctx).post({ amount: 1 });
      const inside = [await createLedgerClient(ctx).inside(), await createPlainClient(ctx).inside()];

      return { total, status: _result + 0, inside: inside.map((it) => it._result) };
    },
  },
});

export function misuse(ctx: Context): void {
  const client = createClient("http://127.0.0.1:1");

  // @ts-expect-error The amount is missing.
  createLedgerClient(client).post({});
  // @ts-expect-error An imported operation is not part of the interface.
  createLedgerClient(client).hidden();
  // @ts-expect-error The subtype is wrong.
  createHotelClient(ctx).book({ price: 1, note: "" });
  // @ts-expect-error A handler is missing.
  definePlain({});

  client.transaction((transaction) => createLedgerClient(transaction).inside());
  createLedgerClient(createClient<typeof system>("http://127.0.0.1:1"));
}

const system = defineSystem({ groups: [ledger, plain, hotel, teller, front], tables: [totals] });
export default system;
`;

const stubs = (cwd, ...rest) => run([...SYNCPOINT, "stubs", ...rest], { cwd });

test("the stubs of all three languages compile, and run as their definitions say", async () => {
  const cwd = projectWith({
    "package.json": '{ "type": "module" }',
    "tsconfig.json": projectFiles("")["tsconfig.json"],
    "app.ts": APP,
    "teller.def": ENTRIES,
    "hotel.def": XATMI,
    "guest.def": 'called_servers = { "hotel.def" };',
    "types/shared.idl": SHARED_IDL,
    "ledger.idl": idl(),
    "older.idl": idl("1.1"),
    "plain.idl": PLAIN_IDL,
  });

  for (const file of ["teller.def", "guest.def", "ledger.idl", "older.idl", "plain.idl"]) {
    expect(await stubs(cwd, file, "--include", "types", "--include", "more")).toMatchObject({
      status: 0,
      stderr: "",
    });
  }

  await expectToCompile(cwd);

  const { url } = await launch([...SYNCPOINT, "start", "app.ts", "--port", "0"], { cwd });
  await using client = createClient(url);
  const load = async (name) => Object.values(await import(join(cwd, `${name}.client.ts`)))[0];
  const [ledger, older, teller] = await Promise.all(["ledger", "older", "teller"].map(load));
  const post = async (path, body) => (await postJson(`${url}/rpc/${path}`, body)).body;

  await expect(teller(client)["PAY-IN"](1)).rejects.toMatchObject({ code: "NOT_IMPLEMENTED" });

  const quote = { price: 160, note: "Ada" };

  expect(await post("front/stay", null)).toEqual([
    [quote, 7],
    ["AgE=", 0],
    [null, 1],
    [quote, 0],
  ]);
  expect(await post("hotel/book", { nights: 2, guest: "Ada" })).toEqual(quote);
  expect((await post("hotel/book", { nights: 2, guest: "far too long" })).detail).toContain(
    "guest",
  );

  // Transaction attributes.
  const amount = "9007199254740993";
  const undone = async (transaction) => {
    await ledger(transaction).post({ amount: 5 });
    throw new Error("Undo it.");
  };

  await expect(ledger(client).post({ amount })).rejects.toMatchObject({
    code: "txrpc_x_not_in_transaction",
  });
  await expect(client.transaction(undone)).rejects.toThrow("Undo it.");
  expect(await client.transaction((it) => ledger(it).post({ amount }))).toEqual({
    total: amount,
    _result: 0,
  });
  expect(await ledger(client).inside()).toEqual({ _result: false });
  expect(await post("front/all", null)).toEqual({
    total: "9007199254740994",
    status: 0,
    inside: [true, false],
  });
  expect(await post("front/demarcate", null)).toEqual([
    "txrpc_x_not_in_transaction",
    "9007199254740994",
  ]);

  // The version rule.
  expect(await older(client).inside()).toEqual({ _result: false });

  for (const _version of ["1.3", "1.10", "2.0", "0.2", 1.2]) {
    expect((await post("ledger/swap", { _version, other: 1 })).code).toBe("rpc_s_unknown_if");
  }

  // Types.
  expect(await (await fetch(`${url}/openapi.json`)).text()).toContain('"amount"');

  const who = { name: "Ada", age: 36, active: true };
  const swap = (change) => post("ledger/swap", { who, raw: [1, 2], p: null, ...change });

  expect(await swap({})).toEqual({ who: { ...who, name: "hi" }, raw: [2, 1] });
  expect((await swap({ who: null })).who).toBeNull();

  for (const change of [
    { who: { ...who, name: "あいう" } },
    { who: { ...who, age: -1 } },
    { raw: [1] },
  ]) {
    expect((await swap(change)).code).toBe("DCRPCER_INVALID_ARGS");
  }

  for (const amount of ["9223372036854775808", "x", 0.5]) {
    expect((await post("ledger/post", { amount })).code).toBe("DCRPCER_INVALID_ARGS");
  }
});

test("a second run keeps what the user wrote", async () => {
  const cwd = projectWith({ "teller.def": ENTRIES, "teller.ts": "mine" });

  expect((await stubs(cwd, "teller.def")).stdout).toContain("Kept teller.ts");
  expect((await stubs(cwd, "teller.def", "--group", "desk")).status).toBe(0);
  expect(readFileSync(join(cwd, "teller.server.ts"), "utf8")).toContain('spp("desk"');

  writeFileSync(join(cwd, "teller.client.ts"), "mine");
  expect((await stubs(cwd, "teller.def")).stderr).toContain("Nothing was written");

  for (const file of ["teller.ts", "teller.client.ts"])
    expect(readFileSync(join(cwd, file), "utf8")).toBe("mine");
});

test.each([
  ["", "1:1: The file defines nothing"],
  ['entry "a"\nentry "b";', "2:1: Expected an entry point"],
  ['entry "a" "a";', "1:11: a is defined already"],
  ['entry "a b";', '1:7: "a b" cannot name'],
  ["[local] interface a {}", "1:2: The attribute local cannot be used"],
  ["[version(1.65536)] interface a {}", "1:10: version takes"],
  ["[uuid(12)] interface a {}", "1:7: uuid takes"],
  [
    "[transaction_optional, transaction_mandatory] interface a {}",
    "1:24: transaction_mandatory cannot follow",
  ],
  ["interface a { void f(long x); }", "1:22: Expected [in]"],
  ["interface a { void f([out] long x); }", "1:33: x is [out]"],
  ["interface a { void f([in] long x[]); }", "1:34: An array needs a fixed size"],
  ["interface a { void f([in] long x[1..4]); }", "1:34: An array starts at 0"],
  ["interface a { void f([in] long x[N]); }", "1:34: N is neither"],
  ["interface a { typedef long *p; void f([in] p *x); }", "1:47: x may be one pointer"],
  ["interface a { typedef enum { A } e; }", "1:23: TxRPC has no enum"],
  ["interface a { typedef struct { long *p; } s; }", "1:38: A member cannot be a pointer"],
  ['interface a { const long N = "x"; }', "1:30: This value does not suit"],
  ['interface a { import "none.idl"; }', "1:22: Cannot include none.idl"],
  [`interface a { typedef ${"struct { ".repeat(99)}`, "nested more than 64"],
  ["interface a {} interface b {}", "1:16: Expected the end"],
])("a fault is located: %j", (text, message) => {
  expect(() => readContract(toSource(text, "f.def"))).toThrow(message);
});
