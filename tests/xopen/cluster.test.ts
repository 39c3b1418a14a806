import { expect, test } from "bun:test";
import * as x from "syncpoint/xopen";
import { cells, startWorld } from "../cluster/support/worlds.ts";
import { codeOf } from "./support.ts";

const far = x.xatmi("far", {
  tpsvrinit: (ctx) => x.tpadvertise(ctx, "PUT"),
  services: {
    PUT: {
      advertised: false,
      async handler({ len }, ctx) {
        await cells.write(ctx, "size", len);
        return x.tpreturn(len > 0 ? x.TPSUCCESS : x.TPFAIL, 6);
      },
    },
  },
});

test("requests cross nodes, and a conversation is held only on the service's node", async () => {
  const hosted = { a: [], b: ["far"] };
  const { run, read } = await startWorld(["a", "b"], { groupsOf: () => [far], hosted });
  const octets = x.tpalloc(x.X_OCTET, 3);
  const converse = async (ctx) =>
    (await x.tprecv(ctx, x.tpconnect(ctx, "PUT", octets, x.TPRECVONLY))).tpurcode;

  expect(await run("a", async (ctx) => (await x.tpcall(ctx, "PUT", octets)).tpurcode)).toBe(6);
  expect(await run("a", (ctx) => codeOf(() => x.tpcall(ctx, "PUT", null, x.TPNOTRAN)))).toBe(
    "TPESVCFAIL",
  );
  expect(await read("b", "size")).toBe(3);

  expect(await run("b", converse)).toBe(6);
  expect(await run("a", (ctx) => codeOf(() => converse(ctx)))).toBe("TPENOENT");
});
