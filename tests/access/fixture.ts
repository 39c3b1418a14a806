import { defineSystem, mhp, spp, tam, terminal } from "syncpoint";
import { afterTest } from "../support/cleanup.ts";
import { startNode } from "../support/nodes.ts";
import { until } from "../support/waiting.ts";

export const PASSWORD = "correct horse battery";

export const RULES = {
  groups: { bank: ["teller"], desk: ["teller"] },
  terminals: { audit: ["teller"], "pos-*": ["teller"] },
};

/** A node whose handlers report their caller, and count their runs. */
export async function startGuarded(access = RULES, options = {}) {
  const runs = [];
  const who = (_, ctx) => {
    runs.push(ctx.caller?.name);
    return { caller: ctx.caller ?? null, run: runs.length };
  };

  const books = spp("books", { internal: true, services: { who } });
  const bank = spp("bank", {
    services: { who, rate: who, nested: (_, ctx) => ctx.call(books, "who") },
  });
  const desk = mhp("desk", {
    applications: {
      ask: { type: "ans", handler: who },
      note: { type: "noans", handler: (_, ctx) => ctx.enqueue("later", null, { delayMs: 1000 }) },
      later: { type: "noans", handler: (body, ctx) => ctx.send("audit", who(body, ctx)) },
      tell: { type: "ans", handler: (to, ctx) => ctx.send(to, "private") },
    },
  });

  const system = defineSystem({
    groups: [books, bank, desk],
    tables: [tam("accounts")],
    terminals: [terminal("audit"), terminal("pos-*")],
    access: access ?? undefined,
  });
  const started = await startNode(system, options);

  const tokenFor = async (name, roles, more = {}) =>
    (await started.node.admin("tokens.create", { name, roles, ...more })).token;

  return { ...started, runs, tokenFor };
}

export function bearer(token) {
  return token === undefined ? {} : { Authorization: `Bearer ${token}` };
}

/** Connects as a browser does. It gives nothing if the handshake is refused. */
export async function connect(url, token, query = "") {
  const offers = token === undefined ? [] : ["syncpoint.json", `syncpoint.bearer.${token}`];
  const socket = new WebSocket(`${url.replace("http", "ws")}/ws?${query}`, offers);
  const received = [];

  socket.onmessage = ({ data }) => received.push(JSON.parse(data));
  afterTest(() => socket.close());

  const closed = new Promise((resolve) => socket.addEventListener("close", resolve));
  const opened = new Promise((resolve) => socket.addEventListener("open", () => resolve(true)));
  if ((await Promise.race([opened, closed])) !== true) return undefined;

  return {
    socket,
    closed,
    ask(envelope) {
      socket.send(JSON.stringify(envelope));
      return until(() => received.shift());
    },
  };
}
