import { describe, expect, test } from "bun:test";
import { terminal } from "syncpoint";
import { seededRandom } from "../support/random.ts";
import { failureOf, gate } from "../support/waiting.ts";
import { noans, onDisk, startOffice } from "./office.ts";

const withOut = (options) => ({ terminals: [terminal("out", options), terminal("log")] });
const sendAll = (bodies, options) => (ctx) => {
  for (const body of bodies) ctx.send("out", body, options);
};

describe("outputs", () => {
  test("are numbered in commit order, and a rollback leaves no gap", async () => {
    const [slow, doomed] = [gate(), gate()];
    const { run, outputs } = await startOffice({});

    const first = run((ctx) => {
      ctx.send("out", "slow");
      return slow.pass();
    });
    const second = run(async (ctx) => {
      ctx.send("out", "doomed");
      await doomed.pass();
      throw new Error("no");
    });

    await run(sendAll(["quick"]));
    doomed.open();
    await failureOf(second);
    slow.open();
    await first;

    expect(await outputs("out")).toEqual([
      { sequence: 1, body: "quick" },
      { sequence: 2, body: "slow" },
    ]);
  });

  test("come until they are acknowledged, however long the run", async () => {
    const { run, ack, outputs } = await startOffice({});

    await run(sendAll(Array(2500).keys()));
    expect(await outputs("out", "after=1&limit=1")).toEqual([{ sequence: 2, body: 1 }]);
    expect((await ack("out", 2501)).status).toBe(400);
    expect([(await ack("out", 2499)).status, (await ack("out", 5)).status]).toEqual([204, 204]);
    expect(await outputs("out")).toEqual([{ sequence: 2500, body: 2499 }]);
  });

  test("past the terminal's limit fail the whole transaction", async () => {
    const { run, ack, sent } = await startOffice({}, withOut({ queueLimit: 2 }));

    await run(sendAll([1]));
    expect((await failureOf(run(sendAll([2, 3])))).code).toBe("DCMCFRTN_71003");

    await ack("out", 1);
    await run(sendAll([4, 5]));
    expect(await sent()).toEqual([4, 5]);
  });
});

describe("a priority output", () => {
  test("overtakes only those not handed out, and a restart remembers which were", async () => {
    const disk = onDisk();
    const first = await startOffice({}, {}, disk);

    await first.run(sendAll(["a", "b", "c"]));
    await first.outputs("out", "limit=1");
    await first.node.stop();

    const { run, outputs } = await startOffice({}, {}, disk);
    await run(sendAll(["X", "Y"], { priority: true }));

    expect(await outputs("out")).toEqual(
      [..."aXYbc"].map((body, index) => ({ sequence: index + 1, body })),
    );
  });

  test.each([0, 3])(
    "and every other step agree with a plain list, keeping %d",
    async (keepOutputs) => {
      const random = seededRandom();
      const { run, ack, outputs, mcf } = await startOffice({}, withOut({ keepOutputs }));
      const list = [];
      let [handedOut, acknowledged] = [0, 0];

      for (let step = 0; step < 400; step++) {
        const choice = random(40);

        if (choice < 16) {
          await run(sendAll([step]));
          list.push({ body: step });
        } else if (choice < 24) {
          await run(sendAll([step], { priority: true }));

          const lastPriority = list.findLastIndex(({ priority }) => priority);
          list.splice(Math.max(handedOut, lastPriority + 1), 0, { body: step, priority: true });
        } else if (choice < 32) {
          const [after, limit] = [random(handedOut + 1), 1 + random(6)];
          const start = Math.max(after, acknowledged);
          const expected = list
            .map(({ body }, index) => ({ sequence: index + 1, body }))
            .slice(start, start + limit);

          expect(await outputs("out", `after=${after}&limit=${limit}`)).toEqual(expected);
          handedOut = Math.max(handedOut, start + expected.length);
        } else if (choice < 36) {
          acknowledged += random(handedOut - acknowledged + 1);
          await ack("out", acknowledged);
        } else if (choice < 39) {
          const sequence = acknowledged - 4 + random(8);
          const isKept =
            sequence > Math.max(acknowledged - keepOutputs, 0) && sequence <= handedOut;
          const code = await mcf.resend("out", sequence).catch((error) => error.code);

          expect(code).toBe(isKept ? undefined : "NO_SUCH_OUTPUT");
          if (isKept) list.push({ body: list[sequence - 1].body });
        } else {
          await mcf.shutDown({ terminal: "out" });
          expect(await mcf.deleteOutputs("out")).toBe(list.length - acknowledged);
          await mcf.release({ terminal: "out" });
          list.length = acknowledged = handedOut;
        }
      }

      expect((await mcf.terminalInfo("out")).outputs).toEqual({
        last: list.length,
        handedOut,
        acknowledged,
      });
    },
  );
});

describe("a resend", () => {
  test("is a new output, and belongs to the transaction", async () => {
    const { run, ack, outputs } = await startOffice({}, withOut({ keepOutputs: 1 }));

    await run(sendAll(["a", "b"]));
    await ack("out", 2);
    expect((await failureOf(run((ctx) => ctx.resend("out", 1)))).code).toBe("NO_SUCH_OUTPUT");
    await failureOf(run((ctx) => ctx.resend("out", 2).then(() => Promise.reject(new Error("no")))));
    await run((ctx) => ctx.resend("out", 2));

    expect(await outputs("out")).toEqual([{ sequence: 3, body: "b" }]);
  });
});

describe("deleting an output queue", () => {
  test("needs the terminal to be shut down", async () => {
    const { run, mcf, sent } = await startOffice({});

    await run(sendAll([1]));

    expect((await failureOf(mcf.deleteOutputs("out"))).code).toBe("DCMCFRTN_71017");
    expect(await sent()).toEqual([1]);
  });

  test("leaves no gap, and reports each output that was never handed out", async () => {
    const tell = noans(({ event, terminal, body }, ctx) =>
      ctx.send("log", [event, terminal, body]),
    );
    const office = await startOffice({ tell }, { ...withOut(), errorEvents: { ERREVTA: "tell" } });

    await office.run(sendAll(["seen", "unseen"]));
    await office.outputs("out", "limit=1");
    await office.mcf.shutDown({ terminal: "out" });
    expect(await office.mcf.deleteOutputs("out")).toBe(2);

    await office.mcf.release({ terminal: "out" });
    await office.run(sendAll(["next"]));

    expect(await office.outputs("out")).toEqual([{ sequence: 2, body: "next" }]);
    expect(await office.awaitSent(1, "log")).toEqual([["ERREVTA", "out", "unseen"]]);
  });
});
