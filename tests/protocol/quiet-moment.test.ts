import { expect, test } from "bun:test";
import { nextTick } from "node:process";
import { quietMoment } from "../../protocol/quiet-moment.ts";

test("the transactions of two starters do not overlap", async () => {
  const events = [];

  async function transaction(name) {
    events.push(`+${name}`);
    for (let step = 0; step < 5; step++) await null;
    await new Promise(nextTick);
    for (let step = 0; step < 5; step++) await null;
    events.push(`-${name}`);
  }

  async function starter(name) {
    for (const number of [1, 2]) {
      await quietMoment();
      void transaction(name + number);
    }
  }

  await Promise.all([starter("a"), starter("b")]);
  await quietMoment();

  expect(events.join(" ")).toBe("+a1 -a1 +b1 -b1 +a2 -a2 +b2 -b2");
});
