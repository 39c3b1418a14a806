import { describe, expect, test } from "bun:test";
import { spp, terminal } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf } from "../support/waiting.ts";
import { connect, TRANSPORTS, take } from "./connect.ts";

const desk = spp("desk", {
  services: {
    greet(_, ctx) {
      ctx.send("screen", "hello");
      return ctx.caller.name;
    },
  },
});

async function guarded() {
  const access = { otherwise: ["clerk"] };
  const { node } = await startNode({ groups: [desk], terminals: [terminal("screen")], access });
  const issue = (name, roles = ["clerk"]) => node.admin("tokens.create", { name, roles });

  return { node, issue };
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a token lets requests and readers in", async () => {
    const { node, issue } = await guarded();
    const client = connect(node.url, { transport, token: (await issue("till")).token });

    expect(await client.call("desk", "greet")).toBe("till");
    expect(await take(client.terminal("screen"), 1)).toEqual([{ sequence: 1, body: "hello" }]);
  });

  test("a missing, wrong, weak or misshapen token is refused at once", async () => {
    const { node, issue } = await guarded();
    const tokens = [undefined, "sp_wrong", (await issue("guest", ["guest"])).token, "sp_pasted\n"];
    const statuses = [];

    for (const token of tokens) {
      const client = connect(node.url, { transport, token });
      const failures = [client.call("desk", "greet"), take(client.terminal("screen"), 1)].map(
        failureOf,
      );

      statuses.push((await Promise.all(failures)).map(({ status }) => status));
    }

    expect(statuses).toEqual([
      [401, 401],
      [401, 401],
      [403, 403],
      [400, 400],
    ]);
  });

  test("a function is asked again after its token is revoked", async () => {
    const { node, issue } = await guarded();
    let current = await issue("old");
    const client = connect(node.url, { transport, token: async () => current.token });

    expect(await client.call("desk", "greet")).toBe("old");

    const { id } = current;
    current = await issue("new");
    await node.admin("tokens.revoke", { id });

    expect(await client.call("desk", "greet")).toBe("new");
  });
});
