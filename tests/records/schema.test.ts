import { expect, test } from "bun:test";
import { dam, mhp, spp, tam } from "syncpoint";
import { parseRecord } from "syncpoint/records";
import { z } from "zod";
import { startNode } from "../support/nodes.ts";
import { COPYBOOK, hex, unhex } from "./support.ts";

const item = parseRecord("01 ITEM. 05 SKU PIC X(2). 05 PRICE PIC S9(3)V99 COMP-3.", {
  encoding: "cp037",
});
const shout = {
  input: item,
  output: item,
  handler: (body) => ({ ...body, SKU: body.SKU.toUpperCase() }),
};
const system = {
  groups: [
    spp("shop", { services: { shout } }),
    mhp("desk", { applications: { shout: { type: "ans", ...shout } } }),
  ],
};

test.each(["/rpc/shop/shout", "/mcf/shout"])("%s takes and gives bytes or JSON", async (path) => {
  const { node, post } = await startNode(system);
  const send = (type, body, headers) =>
    fetch(node.url + path, { method: "POST", body, headers: { "Content-Type": type, ...headers } });
  const BYTES = "application/octet-stream";

  expect((await post(path, { SKU: "ab", PRICE: 1.5 })).body).toEqual({ SKU: "AB", PRICE: "1.50" });
  expect(hex(await (await send(BYTES, unhex("818200150c"))).bytes())).toBe("c1c200150c");
  expect(
    await (await send(BYTES, unhex("818200150c"), { Accept: "application/json" })).json(),
  ).toEqual({ SKU: "AB", PRICE: "1.50" });
  expect(
    hex(
      await (await send("application/json", '{"SKU":"a","PRICE":"-1"}', { Accept: BYTES })).bytes(),
    ),
  ).toBe("c14000100d");

  const short = await send(BYTES, unhex("8182"));
  const unfit = await post(path, { SKU: "abc", PRICE: 1000 });

  expect([short.status, (await short.json()).detail]).toEqual([
    400,
    expect.stringContaining("expected 5 bytes, not 2"),
  ]);
  expect([unfit.status, unfit.body.details.issues.map(({ path }) => path)]).toEqual([
    400,
    ["$.SKU", "$.PRICE"],
  ]);
});

test("a record is the schema of a table and the layout of a block", async () => {
  const items = tam("items", { schema: item });
  const blocks = dam("blocks", { layout: item, blocks: 2 });

  async function keep(body, ctx) {
    await items.write(ctx, "k", body);
    await blocks.write(ctx, 1, body);
    return [await items.read(ctx, "k"), await blocks.read(ctx, 1)];
  }

  const { post } = await startNode({
    groups: [spp("shop", { services: { keep } })],
    tables: [items, blocks],
  });

  expect((await post("/rpc/shop/keep", { SKU: "a", PRICE: 2 })).body).toEqual(
    Array(2).fill({ SKU: "a", PRICE: "2.00" }),
  );
  expect((await post("/rpc/shop/keep", { SKU: "long", PRICE: 2 })).status).toBeGreaterThanOrEqual(
    400,
  );
});

test("its JSON Schema takes what it takes", () => {
  const record = parseRecord(COPYBOOK);
  const { input, output } = record["~standard"].jsonSchema;
  const fits = (side, value) =>
    z.fromJSONSchema(side({ target: "draft-2020-12" })).safeParse(value).success;
  const order = {
    KIND: "S",
    SALE: { PRICE: 1.5, UNITS: 2 },
    SHOWN: "-3.50",
    "LINE-COUNT": 1,
    "ORDER-LINE": [{ SKU: "a", DELTA: [1, -99] }],
  };

  expect(fits(input, order)).toBe(true);
  expect(fits(output, order)).toBe(false);
  expect(fits(output, record.decode(record.encode(order)))).toBe(true);

  for (const wrong of [
    { KIND: "SS" },
    { SHOWN: "1.234" },
    { "LINE-COUNT": 10 },
    { EXTRA: 1 },
    { KIND: undefined },
  ]) {
    expect(fits(input, { ...order, ...wrong })).toBe(false);
    expect(record["~standard"].validate({ ...order, ...wrong }).issues).not.toBeEmpty();
  }

  expect(() => input({ target: "draft-03" })).toThrow("no JSON Schema for the target");
});
