import { describe, expect, test } from "bun:test";
import { ServiceFailure } from "syncpoint";
import { failureOf } from "../support/waiting.ts";
import { ans, cont, onDisk, startOffice } from "./office.ts";

const shop = {
  add: cont(
    async (item, ctx) => {
      const basket = [...((await ctx.dialogue.read()) ?? []), item];

      ctx.dialogue.write(basket);
      if (item === "last" || item === "bad") ctx.dialogue.next("confirm");
      if (item === "bad") throw new ServiceFailure("BAD_ITEM");
      return basket;
    },
    { idleMs: 5000 },
  ),
  confirm: cont(async (answer, ctx) => {
    const basket = await ctx.dialogue.read();

    ctx.dialogue.end();
    return { answer, basket };
  }),
  ask: ans(() => "aside"),
};

describe("a dialogue", () => {
  test("keeps its data for each terminal, goes to the next application, and ends", async () => {
    const { from, mcf } = await startOffice(shop);

    await from("pos-1", "add", "tea");
    expect(await from("pos-2", "add", "rice")).toEqual(["rice"]);
    expect(await from("pos-1", "ask")).toBe("aside");
    expect(await from("pos-1", "add", "last")).toEqual(["tea", "last"]);
    expect((await mcf.terminalInfo("pos-1")).dialogue.next).toBe("confirm");

    expect(await from("pos-1", "add", "yes")).toEqual({ answer: "yes", basket: ["tea", "last"] });
    expect(await mcf.terminalInfo("pos-1")).not.toHaveProperty("dialogue");
    expect(await from("pos-1", "add", "anew")).toEqual(["anew"]);
  });

  test("takes steps that arrive together one after another", async () => {
    const { from } = await startOffice(shop);
    const replies = await Promise.all([1, 2, 3].map((item) => from("pos-1", "add", item)));

    expect(replies).toEqual([[1], [1, 2], [1, 2, 3]]);
  });

  test("is rolled back with a step that fails", async () => {
    const { from } = await startOffice(shop);

    await from("pos-1", "add", "tea");
    expect((await failureOf(from("pos-1", "add", "bad"))).code).toBe("BAD_ITEM");
    expect(await from("pos-1", "add", "rice")).toEqual(["tea", "rice"]);
  });

  test("is rolled back by the handler's own rollback", async () => {
    const undo = cont(async (data, ctx) => {
      ctx.dialogue.write(data);
      if (data === "kept") return null;

      ctx.dialogue.end();
      await ctx.rollback();
      return ctx.dialogue.read();
    });
    const { from } = await startOffice({ undo });

    await from("pos-1", "undo", "kept");

    expect([await from("pos-1", "undo", 1), await from("pos-1", "undo", 2)]).toEqual([
      "kept",
      "kept",
    ]);
  });

  test("is not advanced by a repeated request", async () => {
    const { node, from } = await startOffice(shop);
    const send = () => node.send("add", "last", { terminal: "pos-1", key: "k" });

    expect([await send(), await send()]).toEqual([["last"], ["last"]]);
    expect(await from("pos-1", "add", "yes")).toEqual({ answer: "yes", basket: ["last"] });
  });

  test("outlasts a restart, and ends when it has been idle too long", async () => {
    const disk = onDisk();
    const first = await startOffice(shop, {}, disk);

    await first.from("pos-1", "add", 1);
    await first.node.stop();

    const { from, clock, mcf } = await startOffice(shop, {}, disk);
    await clock.advance(4999);
    await from("pos-1", "add", 2);
    await clock.advance(4999);
    expect(await from("pos-1", "add", 3)).toEqual([1, 2, 3]);

    await clock.advance(5000);
    expect(await from("pos-1", "add", 4)).toEqual([4]);

    // Nothing is left on disk for an operator to end.
    await from("pos-2", "add", 1);
    expect(await mcf.endDialogue("pos-2")).toBe(true);
    await clock.advance(6000);
    expect(await mcf.endDialogue("pos-1")).toBe(false);
  });

  test("keeps its data for a step that came in time and was then held", async () => {
    const { from, mcf, clock } = await startOffice(shop);

    await from("pos-1", "add", "last");
    await mcf.hold({ application: "confirm" });
    const confirming = from("pos-1", "add", "yes");
    await clock.advance(10_000);
    await mcf.release({ application: "confirm" });

    expect(await confirming).toEqual({ answer: "yes", basket: ["last"] });
  });

  test("starts anew if a later version lacks its next application", async () => {
    const disk = onDisk();
    const first = await startOffice(shop, {}, disk);

    await first.from("pos-1", "add", "last");
    await first.node.stop();

    const { from } = await startOffice({ add: shop.add }, {}, disk);
    expect(await from("pos-1", "add", "tea")).toEqual(["tea"]);
  });

  test("needs a terminal", async () => {
    const { post } = await startOffice(shop);

    expect(await post("/mcf/add", 1)).toMatchObject({
      status: 400,
      body: { code: "DCMCFRTN_72016" },
    });
  });

  const steps = {
    read: (dialogue) => dialogue.read(),
    write: (dialogue) => dialogue.write(1),
    overfill: (dialogue) => dialogue.write("x".repeat(100)),
    next: (dialogue) => dialogue.next("talk"),
    leave: (dialogue) => dialogue.next("ask"),
    end: (dialogue) => dialogue.end(),
  };

  test.each([
    ["talk", "end read", "DCMCFRTN_72107"],
    ["talk", "end write", "DCMCFRTN_72107"],
    ["talk", "end end", "DCMCFRTN_72107"],
    ["talk", "end next", "DCMCFRTN_72044"],
    ["talk", "next end", "DCMCFRTN_72111"],
    ["talk", "overfill", "DCMCFRTN_72035"],
    ["talk", "leave", "DCMCFRTN_72011"],
    ["ask", "read", "DCMCFRTN_72101"],
  ])("in %s refuses: %s", async (application, script, code) => {
    const play = async (_, ctx) => {
      for (const step of script.split(" ")) await steps[step](ctx.dialogue);
    };
    const { from } = await startOffice({ talk: cont(play, { dialogueBytes: 50 }), ask: ans(play) });

    expect((await failureOf(from("pos-1", application))).code).toBe(code);
  });
});
