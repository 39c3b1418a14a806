import { expect, test } from "bun:test";
import { join } from "node:path";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { run } from "../support/processes.ts";
import { gate } from "../support/waiting.ts";
import { noans, startOffice } from "./office.ts";

const PROGRAM = join(import.meta.dir, "fixtures/poisoned.ts");

test("a message that ends the process becomes a dead letter, and no other does", async () => {
  const data = temporaryFolder();
  const lives = [];

  do lives.push(await run([process.execPath, PROGRAM, data, String(lives.length)]));
  while (lives.at(-1).status !== 0 && lives.length < 8);

  expect(lives.map(({ status }) => status)).toEqual([7, 7, 7, 7, 7, 7, 0]);
  expect(JSON.parse(lives.at(-1).stdout)).toEqual({
    handled: ["before", "behind", "beside"],
    dead: [["poison", "DCRPCER_SERVICE_TERMINATED"]],
  });
});

test("orderly stops that cut a message short are not held against it", async () => {
  const options = { store: new MemoryStore(), clock: new ManualClock() };

  for (let life = 0; life < 8; life++) {
    const stuck = gate();
    const { node, mcf } = await startOffice({ slow: noans(stuck.pass) }, {}, options);

    if (life === 0) await node.send("slow");
    await stuck.reached;
    expect(await mcf.countDeadLetters()).toBe(0);

    await Promise.all([node.stop(), options.clock.advance(10_000)]);
  }
});
