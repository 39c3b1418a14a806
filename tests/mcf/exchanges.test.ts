import { describe, expect, test } from "bun:test";
import { mhp, ServiceFailure, terminal } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { openSocket } from "../support/sockets.ts";
import { failureOf, isPending, settle } from "../support/waiting.ts";
import { ans, copy, noans, startOffice } from "./office.ts";

describe("a synchronous send", () => {
  test("leaves before the commit, waits for its own acknowledgement, and outlasts a rollback", async () => {
    const { run, ack, awaitSent } = await startOffice({});

    const sending = failureOf(
      run(async (ctx) => {
        await ctx.sendSync("out", "now");
        throw new ServiceFailure("AFTERWARDS");
      }),
    );
    await settle();
    await run((ctx) => ctx.send("out", "urgent", { priority: true }));

    expect(await awaitSent(2)).toEqual(["urgent", "now"]);
    await ack("out", 1);
    expect(await isPending(sending)).toBe(true);
    await ack("out", 2);
    expect((await sending).code).toBe("AFTERWARDS");
  });

  test("fails at its time limit, and at a shutdown of the terminal", async () => {
    const { run, clock, mcf } = await startOffice({});

    const late = failureOf(run((ctx) => ctx.sendSync("out", 1, { timeoutMs: 100 })));
    const cutOff = failureOf(run((ctx) => ctx.sendSync("out", 2)));
    await clock.advance(100, settle);
    expect((await late).message).toBe('The terminal "out" did not answer within 100 ms.');

    await mcf.shutDown({ terminal: "out" });
    expect((await cutOff).code).toBe("DCMCFRTN_71002");
  });
});

describe("an exchange", () => {
  const pay = ans(async (amount, ctx) => ({
    amount,
    pin: await ctx.exchange(ctx.message.terminal, "PIN?"),
  }));

  test("gets the answer of the very terminal whose message is being handled", async () => {
    const { node, from, awaitSent, sent } = await startOffice({ pay, note: copy() });
    const answer = () => node.send("note", "1234", { terminal: "pos-1", key: "pin" });

    const paying = from("pos-1", "pay", 5);
    expect(await awaitSent(1, "pos-1")).toEqual(["PIN?"]);
    const receipt = await answer();

    expect(await paying).toEqual({ amount: 5, pin: "1234" });
    expect(await answer()).toEqual(receipt);
    await settle();
    expect(await sent()).toEqual([]);
  });

  test("works over a WebSocket", async () => {
    const { node } = await startOffice({ pay, note: copy() });
    const socket = await openSocket(node.url, { query: "terminal=pos-1" });

    socket.send({ type: "message", id: 1, application: "pay", body: 5 });
    expect(await socket.next()).toMatchObject({ type: "output", body: "PIN?" });
    socket.send({ type: "message", id: 2, application: "note", body: "1234" });

    expect([await socket.next(), await socket.next()]).toContainEqual({
      type: "reply",
      id: 1,
      body: { amount: 5, pin: "1234" },
    });
  });

  test("is one at a time, and when its handler has timed out messages go their usual way", async () => {
    const wait = ans((_, ctx) => ctx.receiveSync("pos-1"), { timeoutMs: 100 });
    const { node, from, clock, awaitSent } = await startOffice({ wait, note: copy() });

    const first = failureOf(node.send("wait"));
    await settle();
    expect((await failureOf(node.send("wait"))).status).toBe(429);

    await clock.advance(100, settle);
    expect((await first).status).toBe(504);

    await from("pos-1", "note", "ordinary");
    expect(await awaitSent(1)).toEqual(["ordinary"]);
  });
});

describe("the edit exits", () => {
  test("choose the application from the body and its state, and keep the terminal's order", async () => {
    const tag = (name) => noans((body, ctx) => ctx.send("out", `${name} ${body}`));
    const editInput = async ({ body }, mcf) => {
      const [code, rest] = body.split(":");
      const { input } = await mcf.applicationInfo(code);

      await settle(rest === "1" ? 5 : 0);
      return { application: input === "open" ? code : "spare", body: rest };
    };
    const { from, mcf, awaitSent } = await startOffice(
      { buy: tag("buy"), sell: tag("sell"), spare: tag("spare") },
      { terminals: [terminal("out"), terminal("pos-*", { editInput })] },
    );

    await mcf.shutDown({ application: "sell" });
    await Promise.all(["buy:1", "sell:2", "buy:3"].map((text) => from("pos-1", "any", text)));

    expect(await awaitSent(3)).toEqual(["buy 1", "spare 2", "buy 3"]);
  });

  test("may choose an internal application, which a client cannot, or refuse the message", async () => {
    const editInput = ({ body }) => {
      if (body === "refuse") throw new ServiceFailure("UNREADABLE");
      return body === "odd" ? "secret" : { application: body === "route" ? "secret" : undefined };
    };
    const { post } = await startNode({
      groups: [mhp("inner", { internal: true, applications: { secret: ans((body) => body) } })],
      terminals: [terminal("pos", { editInput })],
    });
    const send = (path, body) => post(path, body, { "Syncpoint-Terminal": "pos" });

    expect((await send("/mcf/any", "route")).body).toBe("route");
    expect((await send("/mcf/secret", "leave")).status).toBe(404);
    expect((await send("/mcf/any", "refuse")).status).toBe(422);
    expect((await send("/mcf/any", "odd")).body.detail).toContain("The result of editInput");
  });

  test("edit each output and reply once, and a failure there rolls back", async () => {
    const editOutput = (body, name) => `${name}:${body.toUpperCase()}`;
    const ask = ans(([output, reply], ctx) => {
      ctx.send("pos-1", output);
      return reply;
    });
    const { from, sent, run } = await startOffice(
      { ask },
      { terminals: [terminal("pos-*", { editOutput })] },
    );

    await failureOf(from("pos-1", "ask", ["lost", 7]));
    expect(await from("pos-1", "ask", ["a", "b"])).toBe("pos-1:B");
    await sent("pos-1");
    await run((ctx) => ctx.resend("pos-1", 1));

    expect(await sent("pos-1")).toEqual(["pos-1:A", "pos-1:A"]);
  });
});
