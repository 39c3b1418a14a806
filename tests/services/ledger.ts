import { spp, tam } from "syncpoint";
import { startNode } from "../support/nodes.ts";

export const ledger = tam("ledger");

export const add = (ctx, key, amount = 1) => ledger.update(ctx, key, (it = 0) => it + amount);

const books = spp("books", {
  services: {
    add: (key, ctx) => add(ctx, key),
    async dump(_, ctx) {
      const entries = await Array.fromAsync(ledger.scan(ctx, { lock: "none" }));
      return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
    },
  },
});

/** Starts the group "app" beside "books", which keeps one table of counters. */
export async function startApp(
  services,
  { group = {}, groups = [], ...system } = {},
  options = {},
) {
  const app = spp("app", { services, ...group });
  const running = await startNode(
    { groups: [books, app, ...groups], tables: [ledger], ...system },
    options,
  );

  return {
    ...running,
    call: (service, body, options) => running.node.call("app", service, body, options),
    dump: () => running.node.call("books", "dump"),
  };
}

/** The code that `promise` rejects with, or "ok". */
export const codeOf = (promise) =>
  Promise.resolve(promise).then(
    () => "ok",
    (error) => error.code,
  );
