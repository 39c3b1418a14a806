import { describe, expect, test } from "bun:test";
import {
  actorService,
  ctxOf,
  defineSystem,
  fromHandler,
  ServiceFailure,
  spp,
  tam,
} from "syncpoint";
import { startTest } from "syncpoint/testing";
import { assign, createActor, createMachine, fromPromise, toPromise } from "xstate";
import { z } from "zod";
import { failureOf, isPending, until } from "../support/waiting.ts";

const counts = tam("counts");
const count = fromHandler((_, ctx) => counts.update(ctx, "n", (n = 0) => n + 1));

const repeat = createMachine({
  context: ({ input }) => ({ goal: input, n: 0 }),
  output: ({ context }) => context.n,
  initial: "counting",
  states: {
    counting: {
      invoke: {
        src: count,
        onDone: { target: "checking", actions: assign({ n: ({ event }) => event.output }) },
      },
    },
    checking: {
      always: { guard: ({ context }) => context.n >= context.goal, target: "done" },
      after: { 100: "counting" },
    },
    done: { type: "final" },
  },
});

const systemOf = (isolation) =>
  defineSystem({
    tables: [counts],
    groups: [
      spp("logic", {
        isolation,
        services: {
          repeat: actorService(repeat, { input: z.number() }),
          endless: actorService(createMachine({ invoke: { src: count } }), { timeoutMs: 1000 }),
          promise: actorService(
            fromPromise(async ({ input, system }) => {
              await counts.write(ctxOf(system), "n", input);
              if (input < 0) throw new ServiceFailure("NEGATIVE");
              return input;
            }),
          ),
        },
      }),
    ],
  });

const systems = { shared: systemOf("shared"), worker: systemOf("worker") };

describe.each(["shared", "worker"])("actor logic as a service, with isolation %s", (isolation) => {
  const begin = () => startTest(systems[isolation], { workers: true, patienceMs: 20 });
  const stored = (app) => app.transaction((ctx) => counts.read(ctx, "n"));

  test("a machine runs to its end, with its delays on the node's clock", async () => {
    await using app = await begin();
    const result = app.call("logic", "repeat", 3);

    await app.advance(199);
    expect(await isPending(result)).toBe(true);

    await until(async () => (await app.advance(10)) ?? !(await isPending(result)));
    expect([await result, await stored(app)]).toEqual([3, 3]);
    expect((await failureOf(app.call("logic", "repeat", "3"))).status).toBe(400);
  });

  test("a promise gets the ctx, and its error rolls back", async () => {
    await using app = await begin();

    expect(await app.call("logic", "promise", 5)).toBe(5);
    expect((await failureOf(app.call("logic", "promise", -1))).code).toBe("NEGATIVE");
    expect(await stored(app)).toBe(5);
  });

  test("a machine that never ends is timed out and rolled back", async () => {
    await using app = await begin();
    const failure = failureOf(app.call("logic", "endless"));

    await app.advance(1000);
    expect((await failure).status).toBe(504);
    expect(await stored(app)).toBeUndefined();
  });
});

test("what is no actor logic is refused, as is a handler's actor outside the monitor", async () => {
  expect(() => actorService(() => 1)).toThrow("needs actor logic");
  expect((await failureOf(toPromise(createActor(count).start()))).message).toContain("has no ctx");
});
