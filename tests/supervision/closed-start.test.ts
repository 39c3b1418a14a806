import { expect, test } from "bun:test";
import { spp, tam } from "syncpoint";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf } from "../support/waiting.ts";

const accounts = tam("accounts");
const bank = spp("bank", { services: { open: (id, ctx) => accounts.write(ctx, id, 0) } });
const till = spp("till", {
  onStart: (life) => life.transaction((ctx) => ctx.call(bank, "open", "house")),
  services: { ping: () => "pong" },
});
const system = { groups: [bank, till], tables: [accounts] };

test.each([
  ["tables.hold", "tables.release", { name: "accounts" }],
  ["groups.stop", "groups.release", { name: "bank" }],
  ["groups.stop", "groups.release", { name: "bank", service: "open" }],
])(
  "a node starts although %s fails an onStart, so %s of %j can be run",
  async (close, open, what) => {
    const first = await startNode(system, { store: new MemoryStore() });

    await first.node.admin(close, what);
    await first.node.stop();

    const { node, logs } = await startNode(system, { store: first.store });
    expect((await failureOf(node.call("till", "ping"))).code).toBe("DCRPCER_SERVICE_CLOSED");
    expect(logs.at(-1).message).toContain("failed to start");

    await node.admin(open, what);
    await node.admin("groups.release", { name: "till" });
    expect(await node.call("till", "ping")).toBe("pong");
  },
);
