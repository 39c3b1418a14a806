import { expect, test } from "bun:test";
import { ServiceFailure, spp } from "syncpoint";
import { parseRecord } from "syncpoint/records";
import * as x from "syncpoint/xopen";
import { failureOf, gate, until } from "../support/waiting.ts";
import { add, codeOf, entry, errorOf, notice, startWith } from "./support.ts";

const { TPFAIL, TPNOTRAN, TPSUCCESS, tpacall, tpalloc, tpcall, tpgetrply, tpreturn, xatmi } = x;
const five = () => tpalloc(entry, { account: "a", amount: 5 });

async function startBank(services = {}, options = {}) {
  const POST = {
    input: entry,
    output: entry,
    async handler({ data }, ctx) {
      data.value.amount = await add(ctx, data.value);
      if (data.value.amount >= 0) return tpreturn(TPSUCCESS, 1, data);

      return tpreturn(TPFAIL, 2, tpalloc(notice, { text: "No funds" }));
    },
  };
  const plain = spp("plain", {
    services: {
      post: async (value, ctx) => ({ ...value, amount: await add(ctx, value) }),
      refuse: () => Promise.reject(new ServiceFailure("CLOSED", { until: 9 })),
    },
  });

  return startWith([xatmi("bank", { ...options, services: { POST, ...services } }), plain]);
}

test("buffers have a type, a size and initial values, and hold only what fits", async () => {
  const octets = x.tprealloc(tpalloc(x.X_OCTET, Uint8Array.of(1, 2, 3)), 4);

  expect(x.tptypes(five())).toEqual({ type: "X_COMMON", subtype: "entry", size: 12 });
  expect(tpalloc(entry).value).toEqual({ account: "", amount: 0 });
  expect([[...octets.value], x.tptypes(octets).size]).toEqual([[1, 2, 3, 0], 4]);
  expect([...x.tprealloc(octets, 1).value]).toEqual([1]);

  expect(() => tpalloc(entry, { account: "far too long" })).toThrow("entry.account");
  expect(await codeOf(() => tpalloc(x.X_OCTET, -1))).toBe("TPEINVAL");
  expect(await codeOf(() => tpalloc(entry, 12))).toBe("TPEINVAL");
  expect(await codeOf(() => tpalloc("X_COMMON"))).toBe("TPENOENT");

  x.tpfree(octets);
  expect(await codeOf(() => x.tptypes(octets))).toBe("TPEINVAL");
  expect(() => x.X_COMMON(notice.record)).toThrow("notice.text is a string");
  expect(() => x.X_COMMON(parseRecord("X_C_TYPE r { float f; };"))).toThrow("r.f is a float");
});

test("tpalloc copies the bytes that it is given", () => {
  const given = Buffer.from([1]);

  tpalloc(x.X_OCTET, given).value[0] = 2;
  expect(given[0]).toBe(1);
});

test("tpalloc takes any one view of a REDEFINES", () => {
  const type = x.X_COMMON(parseRecord("01 R. 05 K PIC 9. 05 T PIC XX. 05 N REDEFINES T PIC 99."));

  expect(tpalloc(type, { N: 13 }).value).toEqual({ K: 0, T: "13", N: 13 });
});

test("a wrong definition is refused with its place", () => {
  const other = x.X_COMMON(parseRecord("X_COMMON entry { long amount; };"));
  const define = (service, more) => () => xatmi("g", { ...more, services: { S: service } });

  expect(define({ input: entry.record, handler() {} })).toThrow('g/S: "input" must be');
  expect(define({ input: entry, handler() {} }, { buffers: [other] })).toThrow("two layouts");
});

test("XATMI and plain services call each other in one transaction", async () => {
  const { inside, balanceOf } = await startBank({
    async BOTH({ data }, ctx) {
      await ctx.call("bank", "POST", data.value);
      return tpreturn(TPSUCCESS, 0, (await tpcall(ctx, "plain/post", data, 0, entry)).data);
    },
  });
  const both = async (ctx) => (await tpcall(ctx, "BOTH", five())).data.value.amount;

  await failureOf(inside((ctx) => both(ctx).then(() => ctx.call("plain", "refuse"))));
  expect(await balanceOf("a")).toBe(0);
  expect([await inside(both), await balanceOf("a")]).toEqual([10, 10]);
});

test("a client sends JSON, raw bytes or an envelope, and gets the same back", async () => {
  const { node, post } = await startBank({ ECHO: ({ data }) => tpreturn(TPSUCCESS, 0, data) });
  const value = { account: "a", amount: 5 };
  const $buffer = { type: "X_COMMON", subtype: "entry", value };
  const raw = await fetch(`${node.url}/rpc/bank/POST`, {
    method: "POST",
    headers: { "Content-Type": "application/octet-stream" },
    body: entry.record.encode(value),
  });

  expect(entry.record.decode(await raw.bytes())).toEqual(value);
  expect((await post("/rpc/bank/POST", value)).body).toEqual({ account: "a", amount: 10 });
  expect((await post("/rpc/bank/POST", { $buffer })).body).toMatchObject({
    rcode: 1,
    $buffer: { subtype: "entry", value: { amount: 15 } },
  });
  expect(await post("/rpc/bank/POST", { account: "a", amount: -99 })).toMatchObject({
    status: 422,
    body: { code: "TPFAIL", details: { rcode: 2, $buffer: { value: { text: "No funds" } } } },
  });
  expect((await post("/rpc/bank/ECHO", "AQI=")).status).toBe(400);
  expect(
    (await post("/rpc/bank/ECHO", { $buffer: { type: "X_OCTET", value: "AQI=" } })).body.$buffer,
  ).toMatchObject({ value: "AQI=", size: 2 });

  for (const wrong of [
    null,
    { ...value, amount: 2 ** 40 },
    { $buffer: 7 },
    { $buffer: { ...$buffer, subtype: "other" } },
    { $buffer: { ...$buffer, value: undefined } },
  ]) {
    expect((await post("/rpc/bank/POST", wrong)).status).toBe(400);
  }
});

test("a service's subtype is its schema in OpenAPI", async () => {
  const { request } = await startBank();
  const { schemas } = (await request("/openapi.json")).body.components;
  const described = Object.entries(schemas).filter(([name]) => name.includes("POST"));
  const fields = described.map(([, schema]) => Object.keys(schema.properties));

  expect(fields).toEqual(Array(2).fill(["account", "amount"]));
});

test("a refusal leaves the transaction whole", async () => {
  const { inside, balanceOf } = await startBank({
    APART: { transaction: "none", handler: () => tpreturn(TPSUCCESS) },
  });

  const codes = await inside(async (ctx) => {
    const spoiled = five();
    spoiled.value.account = "far too long";
    await tpcall(ctx, "POST", five());

    return [
      await codeOf(() => tpcall(ctx, "NOBODY")),
      await codeOf(() => tpcall(ctx, "POST", tpalloc(notice))),
      await codeOf(() => tpcall(ctx, "POST", spoiled)),
      await codeOf(() => tpcall(ctx, "POST", { account: "a" })),
      await codeOf(() => tpcall(ctx, "POST", five(), x.TPGETANY)),
      await codeOf(() => tpacall(ctx, "POST", five(), x.TPNOREPLY)),
      await codeOf(() => tpcall(ctx, "APART")),
      await codeOf(() => tpgetrply(ctx, 9)),
      x.getdiag(ctx).tperrno,
    ];
  });

  expect(codes).toEqual([
    "TPENOENT",
    "TPEITYPE",
    ...Array(4).fill("TPEINVAL"),
    "TPETRAN",
    "TPEBADDESC",
    x.TPEBADDESC,
  ]);
  expect(await balanceOf("a")).toBe(5);
});

const failures = {
  TPFAIL: ["TPESVCFAIL", () => tpreturn(TPFAIL, 3)],
  "a crash": ["TPESVCERR", () => Promise.reject(new Error("secret"))],
  "no tpreturn": ["TPESVCERR", () => {}],
  "an error of its own call": ["TPESVCERR", (_, ctx) => tpcall(ctx, "NOBODY")],
  "a reply left open": [
    "TPESVCERR",
    (_, ctx) => tpacall(ctx, "POST", five()) && tpreturn(TPSUCCESS),
  ],
  "success in a doomed transaction": [
    "TPESVCERR",
    (_, ctx) => x.tx_rollback(ctx).then(() => tpreturn(TPSUCCESS)),
  ],
  "a reply that is not its output": [
    "TPESVCERR",
    { output: entry, handler: () => tpreturn(TPSUCCESS, 0, tpalloc(notice)) },
  ],
};

for (const [what, [code, S]] of Object.entries(failures)) {
  test(`${what} is ${code}, and dooms the transaction unless TPNOTRAN was given`, async () => {
    const { inside, balanceOf } = await startBank({ S });
    const seen = [];
    const callWith = (flags) => async (ctx) => {
      await add(ctx, { account: "b", amount: 1 });
      seen.push(await codeOf(() => tpcall(ctx, "S", null, flags)));
    };

    expect((await failureOf(inside(callWith(0)))).code).toBe("DCTRNER_ROLLBACK");
    await inside(callWith(TPNOTRAN));

    expect([seen, await balanceOf("a"), await balanceOf("b")]).toEqual([[code, code], 0, 1]);
  });
}

test("a reply of an unexpected type is TPEOTYPE, and dooms the transaction", async () => {
  const { inside, balanceOf } = await startBank({
    OTHER: () => tpreturn(TPSUCCESS, 0, tpalloc(notice)),
  });
  const seen = [];

  for (const call of [
    (ctx) => tpcall(ctx, "POST", five(), 0, notice),
    (ctx) => tpcall(ctx, "OTHER", five(), x.TPNOCHANGE),
    (ctx) => tpcall(ctx, "post", five()),
  ]) {
    const failure = await failureOf(
      inside(async (ctx) => seen.push(await codeOf(() => call(ctx)))),
    );
    expect(failure.code).toBe("DCTRNER_ROLLBACK");
  }

  expect([seen, await balanceOf("a")]).toEqual([Array(3).fill("TPEOTYPE"), 0]);
});

test("replies are polled, taken as they come, or cancelled", async () => {
  const slow = gate();
  const { inside } = await startBank({
    SLOW: () => slow.pass().then(() => tpreturn(TPSUCCESS, 8)),
  });

  await inside(async (ctx) => {
    const [late, apart] = [tpacall(ctx, "SLOW"), tpacall(ctx, "SLOW", null, TPNOTRAN)];
    const early = tpacall(ctx, "POST", five());

    expect(await codeOf(() => tpgetrply(ctx, late, x.TPNOBLOCK))).toBe("TPEBLOCK");
    expect(await codeOf(() => x.tpcancel(ctx, late))).toBe("TPETRAN");
    x.tpcancel(ctx, apart);
    expect(await tpgetrply(ctx, 0, x.TPGETANY)).toMatchObject({ cd: early, tpurcode: 1 });

    slow.open();
    const polled = await until(() => tpgetrply(ctx, late, x.TPNOBLOCK).catch(() => {}));

    expect(polled).toEqual({ cd: late, tpurcode: 8, data: null });
    expect(await codeOf(() => tpgetrply(ctx, 0, x.TPGETANY))).toBe("TPEBADDESC");
  });
});

test("a plain refusal is TPESVCFAIL, and a time limit is TPETIME", async () => {
  const stuck = gate();
  const { bare, clock } = await startBank({ STUCK: { timeoutMs: 50, handler: stuck.pass } });

  await bare(async (ctx) => {
    const cd = tpacall(ctx, "refuse");
    expect(await errorOf(() => tpgetrply(ctx, 0, x.TPGETANY))).toMatchObject({
      cd,
      tperrno: x.TPESVCFAIL,
      cause: { code: "CLOSED" },
    });

    void stuck.reached.then(() => clock.advance(50));
    expect(await codeOf(() => tpcall(ctx, "STUCK"))).toBe("TPETIME");
  });
});

test("a service learns whether it has a transaction, and whether a reply is wanted", async () => {
  const seen = [];
  const handler = ({ name, flags, len }) => seen.push([name, flags, len]) && tpreturn(TPSUCCESS);
  const { inside, bare } = await startBank(
    { OFF: handler, ON: { autotran: true, handler } },
    { autotran: false },
  );

  await inside((ctx) => tpcall(ctx, "OFF", five()).then(() => {}));
  await bare(async (ctx) => {
    await tpcall(ctx, "OFF");
    await tpcall(ctx, "ON");
    expect(tpacall(ctx, "OFF", null, x.TPNOREPLY)).toBe(0);
  });
  await until(() => seen.length === 4);

  expect(seen).toEqual([
    ["OFF", x.TPTRAN, 12],
    ["OFF", 0, 0],
    ["ON", x.TPTRAN, 0],
    ["OFF", x.TPNOREPLY, 0],
  ]);
});

test("a service is withdrawn from every caller, and offered again", async () => {
  const routine = () => tpreturn(TPSUCCESS);
  let step = (ctx) => x.tpadvertise(ctx, "LATE", routine);
  const { bare, post, node } = await startBank(
    {
      LATE: { advertised: false, handler: routine },
      NEVER: { advertised: false, handler: routine },
      STEP: async (_, ctx) => tpreturn(TPSUCCESS, (await step(ctx)) ?? 0),
    },
    { tpsvrinit: (ctx) => step(ctx) },
  );
  const statusOf = async (name) => (await post(`/rpc/bank/${name}`, null)).status;

  expect([await statusOf("LATE"), await statusOf("NEVER")]).toEqual([200, 404]);

  step = async (ctx) => {
    x.tpunadvertise(ctx, "LATE");
    expect(await codeOf(() => x.tpunadvertise(ctx, "LATE"))).toBe("TPENOENT");
    expect(await codeOf(() => x.tpadvertise(ctx, "LATE", () => {}))).toBe("TPEMATCH");
    expect(await codeOf(() => x.tpadvertise(ctx, "UNLISTED"))).toBe("TPELIMIT");
  };
  await node.call("bank", "STEP");

  expect(await statusOf("LATE")).toBe(404);
  expect(await bare((ctx) => codeOf(() => tpcall(ctx, "LATE")))).toBe("TPENOENT");
  expect(await bare((ctx) => codeOf(() => x.tpadvertise(ctx, "LATE")))).toBe("TPEPROTO");
});

test("a name that two groups offer needs its group", async () => {
  const group = (name, rcode) => xatmi(name, { services: { S: () => tpreturn(TPSUCCESS, rcode) } });
  const { inside } = await startWith([group("one", 1), group("two", 2)]);

  await inside(async (ctx) => {
    expect((await errorOf(() => tpcall(ctx, "S"))).message).toContain('"one/S" or "two/S"');
    expect((await tpcall(ctx, "two/S")).tpurcode).toBe(2);
  });
});

test("tpsvrinit and tpsvrdone frame the group's life, and userlog reaches the log", async () => {
  let isDone = false;
  const { node, logs } = await startBank(
    {},
    {
      tpsvrinit(ctx) {
        x.userlog(ctx, "%s opens with %ld%%\n", "bank", 100);
        x.elog(ctx, "AUDIT", "checked");
      },
      tpsvrdone() {
        isDone = true;
      },
    },
  );
  await node.stop();

  expect(logs.filter(({ event }) => event)).toMatchObject([
    { event: "OLTP_USER", message: "bank opens with 100%", service: "bank/onStart" },
    { event: "AUDIT", message: "checked" },
  ]);
  expect(isDone).toBe(true);
  expect((await failureOf(startBank({}, { tpsvrinit: () => -1 }))).message).toContain(
    "returned -1",
  );
});
