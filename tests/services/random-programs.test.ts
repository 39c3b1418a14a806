import { expect, test } from "bun:test";
import { spp } from "syncpoint";
import { SEED, seededRandom } from "../support/random.ts";
import { settle } from "../support/waiting.ts";
import { add, codeOf, ledger, startApp } from "./ledger.ts";

const KEYS = ["a", "b", "c"];

/** Counts a step under its own name and on a key that all compete for. */
async function count({ name, key }, ctx) {
  await ledger.read(ctx, key);
  await settle(1);
  await add(ctx, key);
  await add(ctx, `${key}:${name}`);
}

const steps = {
  own: count,
  call: (step, ctx) => ctx.call("desk", "count", step),
  chained: (step, ctx) => ctx.call("desk", "count", step, { chained: true }),
  outside: (step, ctx) => ctx.call("desk", "count", step, { outside: true }),
  notify: (step, ctx) => ctx.notify("desk", "count", step),
  started: (step, ctx) => ctx.startCall("desk", "count", step, { outside: true }).reply(),
  commit: (_, ctx) => ctx.commit(),
  rollback: (_, ctx) => ctx.rollback(),
};

test.each([0, 1, 2, 3, 4, 5])(
  "any mix of calls, commits and rollbacks ends, and no step counts twice (%d)",
  async (round) => {
    const random = seededRandom(SEED + round);
    const kinds = Object.keys(steps);
    const desk = spp("desk", { concurrency: 2 + round, resident: 1, services: { count } });
    const run = async (program, ctx) => {
      for (const step of program) await steps[step.kind](step, ctx);
    };
    const { call, dump } = await startApp({ run }, { groups: [desk] });

    const programs = Array.from({ length: 30 }, (_, p) =>
      Array.from({ length: 1 + random(5) }, (_, s) => ({
        kind: kinds[random(kinds.length)],
        key: KEYS[random(KEYS.length)],
        name: `${p}.${s}`,
      })),
    );

    // The clock stands still, so a deadlock that is not found hangs the test.
    const codes = await Promise.all(programs.map((program) => codeOf(call("run", program))));
    await settle(100);
    const stored = await dump();

    for (const key of KEYS) {
      const counted = Object.entries(stored).filter(([name]) => name.startsWith(`${key}:`));

      expect(counted.filter(([, times]) => times !== 1)).toEqual([]);
      expect(stored[key] ?? 0).toBe(counted.length);
    }

    const succeeded = programs.filter((_, p) => codes[p] === "ok");
    expect(succeeded.length).toBeGreaterThan(10);

    for (const program of succeeded) {
      for (const [s, { kind, key, name }] of program.entries()) {
        if (kind === "commit" || kind === "rollback") continue;

        const end = program.slice(s).find((it) => it.kind === "commit" || it.kind === "rollback");
        const isKept = kind === "outside" || kind === "started" || end?.kind !== "rollback";
        expect([name, `${key}:${name}` in stored]).toEqual([name, isKept]);
      }
    }
  },
);
