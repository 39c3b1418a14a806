// The system whose data lies in format-1/alone/. It stores one of each kind that needs no cluster.
import {
  counter,
  dam,
  defineSystem,
  ist,
  mhp,
  ServiceFailure,
  schedule,
  sequentialFile,
  spp,
  statechart,
  tam,
  terminal,
  webhook,
} from "syncpoint";
import { createMachine } from "xstate";
import { until } from "../support/waiting.ts";

export const DAY = 86_400_000;
export const KEYS = [-1.5, 0, 2n ** 70n, "", "é😀", Uint8Array.of(0, 255), ["a", 1]];
export const VALUE = {
  text: "é😀",
  sum: 0.1,
  big: -(2n ** 70n),
  at: new Date(1),
  bytes: Uint8Array.of(7),
  list: [null, true],
};

export const rows = tam("rows");
export const people = tam("people", {
  indexes: { email: { on: "email", unique: true } },
  maxRecords: 2,
});
export const blocks = dam("blocks", { blockSize: 4, blocks: 10 });
export const ids = counter("ids");
export const rates = ist("rates");
export const heldTable = tam("held");

const light = createMachine({
  initial: "off",
  states: { off: { on: { press: "on" } }, on: { after: { [2 * DAY]: "burntOut" } }, burntOut: {} },
});

const echo = (body, ctx) => ctx.send("echoes", body);

const app = spp("app", {
  services: {
    async fill(_, ctx) {
      for (const key of KEYS) await rows.write(ctx, key, VALUE);
      await people.insert(ctx, 1, { email: "a@example.com" });
      await blocks.write(ctx, 3, Uint8Array.of(1, 2));
      await rates.write(ctx, "EUR", 1.1);
      await ctx.journal("trimmed");
      await ctx.journal("noted", { code: 7 });

      for (const body of ["read", "unread"]) ctx.send("out", body);
      ctx.send("hooked", "posted");
      ctx.send("paper", "printed");
      ctx.send("urgent", "second");
      ctx.send("urgent", "first", { priority: true });
      ctx.enqueue("echo", "delayed", { delayMs: DAY });
      ctx.enqueue("echo", "cancelled", { delayMs: DAY, id: "named" });
      await ctx.setUserTimer("own", "echo", "user timer", { delayMs: DAY + 1, terminal: "pos-1" });

      return ids.next(ctx);
    },
    write: ([key, value], ctx) => rows.write(ctx, key, value),
  },
});

const desk = mhp("desk", {
  applications: {
    echo: { type: "noans", handler: echo },
    paused: { type: "noans", handler: echo },
    parked: { type: "noans", handler: echo },
    doomed: {
      type: "noans",
      retry: { attempts: 1 },
      handler: () => Promise.reject(new ServiceFailure("NO")),
    },
    retried: {
      type: "noans",
      retry: { backoffMs: 3_600_000 },
      handler: (body, ctx) =>
        ctx.message.attempt > 1 ? echo(body, ctx) : Promise.reject(new ServiceFailure("NOT_YET")),
    },
    count: {
      type: "cont",
      async handler(_, ctx) {
        const count = ((await ctx.dialogue.read()) ?? 0) + 1;

        ctx.dialogue.write(count);
        return count;
      },
    },
    light: statechart({ type: "ans", machine: light, key: () => "hall", unhandled: "ignore" }),
  },
});

/** Its webhook posts to `url`, and it prints to `path`. */
export function systemWith({ url, path }) {
  const terminals = ["out", "urgent", "echoes", "pos-*", "hooked", "paper", "spare"];
  const secret = `whsec_${"A".repeat(32)}`;

  return defineSystem({
    groups: [app, desk, spp("closed", { services: { ping: () => "pong" } })],
    tables: [rows, people, blocks, ids, rates, heldTable],
    terminals: terminals.map((name) => terminal(name)),
    schedules: [schedule("third", { cron: "0 12 3 1 *", application: "echo", body: "scheduled" })],
    connections: [
      webhook("hook", { terminal: "hooked", url, secret }),
      sequentialFile("printer", { terminal: "paper", path }),
      webhook("spare", { terminal: "spare", url, secret }),
    ],
  });
}

/** A webhook's receiver that answers with `status`. `firstId` is the id of the first post. */
export function receiver(status) {
  const { promise: firstId, resolve } = Promise.withResolvers();
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch({ headers }) {
      resolve(headers.get("Webhook-Id"));
      return new Response(null, { status });
    },
  });

  return { url: server.url.href, firstId, stop: () => server.stop(true) };
}

/**
 * Stores it all, after which the process is to be killed. `startNode` starts a system on a
 * manual clock. A later format's fixture is made by a copy of this, with what is new added.
 */
export async function fill(startNode) {
  // Neither takes its output, so both are left halfway.
  const { url, firstId } = receiver(503);
  const node = await startNode(systemWith({ url, path: "/dev/full" }));
  const printer = () => node.admin("connections.status", { name: "printer" });

  await node.call("app", "fill", null, { key: "once" });
  await node.fetch("/terminals/out/messages");
  await node.fetch("/terminals/out/ack", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: '{"sequence":1}',
  });

  await node.admin("applications.hold", { name: "paused", side: "schedule" });
  for (const body of ["queued", "behind"]) await node.send("paused", body, { terminal: "pos-2" });
  await node.admin("applications.hold", { name: "parked", side: "input" });
  await node.send("parked", "parked");
  await node.send("doomed", "dead");
  await node.send("retried", "retried");
  await node.send("count", null, { terminal: "pos-3" });
  await node.send("light", { type: "press" });

  await node.call("app", "write", ["webhook id", await firstId]);
  await until(async () => (await printer()).state === "waiting");
  await node.admin("connections.close", { name: "spare" });

  await node.admin("journal.trim", { through: 1 });
  await node.admin("groups.stop", { name: "closed" });
  await node.admin("tables.hold", { name: "held" });
  await node.admin("users.create", {
    name: "ann",
    roles: ["clerk"],
    password: "the fixture's password",
  });
  await node.admin("tokens.create", { name: "till", roles: ["clerk"], expiresInMs: 9 * DAY });

  await node.admin("checkpoint");
  await node.call("app", "write", ["late", "only in the journal"]);
}
