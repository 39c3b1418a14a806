import { Hono } from "hono";

/** Serves a contender under the routes that Syncpoint's own has. */
export function listen({ debitCredit, totals }) {
  const app = new Hono()
    .post("/rpc/bank/debitCredit", async (c) => c.json(await debitCredit(await c.req.json())))
    .post("/rpc/bench/totals", async (c) => c.json(await totals()));
  const { port } = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 255,
    fetch: app.fetch,
  });

  console.log(`serving at http://127.0.0.1:${port}`);
}
