import { describe, expect, test } from "bun:test";
import { SEED, seededRandom } from "../support/random.ts";
import { needs } from "../support/tools.ts";
import { checkHistory } from "./check-history.ts";
import { seeds } from "./seeds.ts";
import { trial } from "./trial.ts";

/** Lives that end at a random write or sync of `file`, counted from the start of the process. */
function livesOf(seed, count, fault, file, [least, most]) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => ({ fault, file, at: least + random(most - least) }));
}

const inCommits = (seed, count, fault = "kill") =>
  livesOf(seed, count, fault, "journal.db", [60, 300]);
const inCheckpoints = (seed, count, fault = "kill") =>
  livesOf(seed, count, fault, "tables.db-wal", [20, 50]);

// A new folder's first writes are its migration. A used one's are its recovery.
const atStart = (seed, count) => livesOf(seed, count, "kill", ".db", [1, 30]);

describe.if(process.platform === "linux" && needs("gcc", "gcc"))(
  "a history of concurrent clients",
  () => {
    describe.each(seeds)("with seed %d", (seed) => {
      test.each([false, true])(
        "survives SIGKILL in migration, commit, recovery and checkpoint (power cut: %p)",
        async (isPowerCut) => {
          const lives = [
            ...atStart(seed, 3),
            ...inCommits(seed, 2),
            ...atStart(seed + 1, 1),
            ...inCheckpoints(seed, 2),
          ];
          const { faults, endings, count } = await trial({ seed, lives, isPowerCut });

          expect(faults).toEqual([]);
          expect(count).toBeGreaterThan(50);
          expect(endings.filter(({ stderr }) => stderr.includes("error:"))).toEqual([]);
          expect(endings.filter(({ wasStruck }) => wasStruck).length).toBeGreaterThan(2);
        },
      );

      test.each([
        ["sync", "disk I/O error"],
        ["full", "disk is full"],
      ])("survives the fault %p, at which the node stops and says why", async (fault, cause) => {
        const lives = [...inCommits(seed, 1, fault), ...inCheckpoints(seed, 1, fault)];
        const { faults, endings } = await trial({ seed, lives, isPowerCut: fault === "sync" });

        expect(faults).toEqual([]);
        expect(endings[0]).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
        expect(endings[1]).toMatchObject({
          status: 1,
          stderr: expect.stringContaining("The store failed"),
        });
      });
    });

    test.each([
      ["sync", "lost", true],
      ["locks", "lost", false],
      ["idempotency", "repeated", false],
    ])("without the %s, is found to have something %s", async (sabotage, fault, isPowerCut) => {
      // A failed sync leaves its commits written but unanswered, so clients repeat them.
      const lives = inCommits(SEED, 2, sabotage === "idempotency" ? "sync" : "kill");
      const { faults } = await trial({ seed: SEED, lives, isPowerCut, sabotage });

      expect(faults.join()).toContain(fault);
    });
  },
);

test("the checker finds write skew, in which nothing is lost or repeated", () => {
  const skewed = (id, read, append) => ({
    id,
    steps: [
      { key: read, isAppend: false },
      { key: append, isAppend: true },
    ],
    seen: [[], []],
    began: 1,
    ended: 2,
  });
  const lists = new Map([
    ["x", ["b"]],
    ["y", ["a"]],
  ]);

  expect(checkHistory([skewed("a", "x", "y"), skewed("b", "y", "x")], lists)).toEqual([
    "no serial order",
  ]);
});
