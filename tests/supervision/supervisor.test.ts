import { describe, expect, test } from "bun:test";
import { spp, supervisor } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, isPending, settle } from "../support/waiting.ts";

/** Groups that write each start and stop into `events`. */
function observed() {
  const events = [];
  const lives = {};
  const group = (name, options = {}) =>
    spp(name, {
      onStart(life) {
        lives[name] = life;
        events.push(`+${name}`);
      },
      onStop: () => events.push(`-${name}`),
      services: { ping: () => "pong" },
      ...options,
    });

  return { events, lives, group, take: () => events.splice(0).join(" ") };
}

describe("a restart policy", () => {
  test.each([
    ["permanent", "fail", true],
    ["permanent", "exit", true],
    ["transient", "fail", true],
    ["transient", "exit", false],
    ["temporary", "fail", false],
    ["temporary", "exit", false],
  ])("%s, after %s, restarts: %p", async (restart, ending, isRestarted) => {
    const { group, lives, take } = observed();
    const { post, clock } = await startNode({ groups: [group("a", { restart })] });

    lives.a[ending](new Error("lost"));
    await clock.advance(1000);

    expect(take()).toBe(isRestarted ? "+a -a +a" : "+a -a");
    expect((await post("/rpc/a/ping")).status).toBe(isRestarted ? 200 : 503);
  });
});

describe("a strategy", () => {
  test.each([
    ["one-for-one", "-b +b"],
    ["one-for-all", "-c -b -a +a +b +c"],
    ["rest-for-one", "-c -b +b +c"],
  ])("%s restarts %s", async (strategy, expected) => {
    const { group, lives, take } = observed();
    const groups = ["a", "b", "c"].map((name) => group(name));
    const { node, clock } = await startNode({
      groups,
      supervisors: [supervisor("top", { strategy, children: groups })],
    });

    expect(take()).toBe("+a +b +c");
    lives.b.fail(new Error("lost"));
    await clock.advance(1000);
    expect(take()).toBe(expected);

    await node.stop();
    expect(take()).toBe("-c -b -a");
  });
});

describe("a restart budget", () => {
  const restart = { maxRestarts: 2, withinMs: 10_000, backoffMs: 100 };

  test("doubles the pause, and then leaves that group alone shut down", async () => {
    const { group, lives, take } = observed();
    const { node, clock } = await startNode({ groups: [group("a", { restart }), group("b")] });
    take();

    for (const pauseMs of [100, 200]) {
      lives.a.fail(new Error("lost"));
      await clock.advance(pauseMs - 1);
      expect(take()).toBe("-a");
      await clock.advance(1);
      expect(take()).toBe("+a");
    }

    lives.a.fail(new Error("lost"));
    const queued = failureOf(node.call("a", "ping"));
    await clock.advance(5000);

    expect(await queued).toMatchObject({ code: "DCRPCER_SERVICE_CLOSED" });
    expect(await node.call("b", "ping")).toBe("pong");
  });

  test("is earned back with time", async () => {
    const { group, lives } = observed();
    const { node, clock } = await startNode({ groups: [group("a", { restart })] });

    for (let count = 0; count < 5; count++) {
      lives.a.fail(new Error("lost"));
      await clock.advance(6000);
    }

    expect(await node.call("a", "ping")).toBe("pong");
  });

  test("escalates to the supervisor above when it is spent", async () => {
    const { group, lives, take } = observed();
    const [a, b] = [group("a"), group("b")];
    const inner = supervisor("inner", { maxRestarts: 0, children: [a] });
    const outer = supervisor("outer", { strategy: "one-for-all", children: [inner, b] });
    const { clock } = await startNode({ groups: [a, b], supervisors: [outer] });
    take();

    lives.a.fail(new Error("lost"));
    await clock.advance(1000);

    expect(take()).toBe("-a -b +a +b");
  });

  test("is spent by restarts that fail", async () => {
    let life;
    let starts = 0;
    const onStart = (given) => {
      life = given;
      if (++starts > 1) throw new Error("still down");
    };
    const { node, clock } = await startNode({
      groups: [observed().group("a", { restart, onStart })],
    });

    life.fail(new Error("lost"));
    await clock.advance(5000);

    expect(starts).toBe(3);
    expect(await failureOf(node.call("a", "ping"))).toMatchObject({ status: 503 });
  });
});

describe("a group", () => {
  test("keeps its queue through a restart, and rolls back what was running", async () => {
    const { group, lives } = observed();
    const running = gate();
    const services = { block: () => running.pass(), echo: (body) => body };
    const { node, clock } = await startNode({ groups: [group("a", { concurrency: 1, services })] });

    const blocked = failureOf(node.call("a", "block"));
    const queued = Promise.all([node.call("a", "echo", 1), node.call("a", "echo", 2)]);
    await running.reached;
    lives.a.fail(new Error("lost"));

    expect(await blocked).toMatchObject({ code: "DCRPCER_SERVICE_NOT_UP" });
    expect(lives.a.signal.aborted).toBe(true);
    expect(await isPending(queued)).toBe(true);

    await clock.advance(1000);
    expect(await queued).toEqual([1, 2]);
  });

  test("refuses with 429 when its slots and queue are full", async () => {
    const running = gate();
    const app = spp("app", {
      concurrency: 1,
      queueLimit: 1,
      services: { block: () => running.pass() },
    });
    const { node, post } = await startNode({ groups: [app] });

    const admitted = Promise.all([node.call(app, "block"), node.call(app, "block")]);
    const { status, headers } = await post("/rpc/app/block");
    running.open();
    await admitted;

    expect([status, headers.get("Retry-After")]).toEqual([429, "1"]);
  });

  test("whose first onStart fails keeps the node from starting, and stops those before it", async () => {
    const { group, take } = observed();
    const onStart = () => Promise.reject(new Error("no licence"));

    const error = await failureOf(
      startNode({ groups: [group("a"), group("b", { onStart }), group("c")] }),
    );

    expect(error.message).toBe('The group "b" failed to start: no licence.');
    expect(take()).toBe("+a -a");
  });
});

describe("a stop", () => {
  test("lets running work commit, and refuses new work", async () => {
    const running = gate();
    const { node, post } = await startNode({
      groups: [spp("app", { services: { block: () => running.pass() } })],
    });

    const answer = post("/rpc/app/block");
    await running.reached;
    const stopped = node.stop();
    await settle();

    expect((await post("/rpc/app/block")).status).toBe(503);
    running.open("done");
    expect(await answer).toMatchObject({ status: 200, body: "done" });
    await stopped;
  });

  test("rolls back what outlasts drainMs", async () => {
    const running = gate();
    const groups = [spp("app", { services: { block: () => running.pass() } })];
    const { node, clock } = await startNode({ groups, limits: { drainMs: 100 } });

    const answer = failureOf(node.call("app", "block"));
    await running.reached;
    const stopped = node.stop();
    await clock.advance(100);
    await stopped;

    expect(await answer).toMatchObject({ code: "DCRPCER_OLTF_NOT_UP" });
  });
});
