import { Hono } from "hono";
import { decode } from "../codec/msgpack.ts";
import { MAX_OUTPUTS_PER_READ, MAX_WAIT_MS } from "../gateway.ts";
import { sequenceOf } from "../websocket/envelope.ts";
import type { Ingress, RouteEnv } from "./ingress.ts";
import { wholeNumberParameter } from "./query.ts";
import { readBody } from "./read-body.ts";
import { respond } from "./respond.ts";

const DEFAULT_LIMIT = 100;

/** Reading a terminal by polling. */
export function terminalRoutes({ maxBodyBytes }: Ingress): Hono<RouteEnv> {
  return new Hono<RouteEnv>()
    .get("/terminals/:name/messages", async (c) => {
      const { after, limit, waitMs } = c.req.query();
      c.env.exchange?.keepOpen();

      const outputs = await c.env.visit.gateway.readOutputs({
        terminal: c.req.param("name"),
        after: wholeNumberParameter("after", after, 0) ?? 0,
        limit: wholeNumberParameter("limit", limit, 1, MAX_OUTPUTS_PER_READ) ?? DEFAULT_LIMIT,
        waitMs: wholeNumberParameter("waitMs", waitMs, 0, MAX_WAIT_MS) ?? 0,
        signal: c.req.raw.signal,
      });
      const messages = outputs.map(({ sequence, body }) => ({
        sequence,
        body: decode(body) ?? null,
      }));

      return respond(c.req.raw, { messages });
    })
    .post("/terminals/:name/ack", async (c) => {
      const sequence = sequenceOf(await readBody(c.req.raw, maxBodyBytes));

      await c.env.visit.gateway.acknowledge(c.req.param("name"), sequence);
      return c.body(null, 204);
    });
}
