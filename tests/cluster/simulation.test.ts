import { describe, expect, spyOn, test } from "bun:test";
import { afterTest } from "../support/cleanup.ts";
import { SEED, seededRandom } from "../support/random.ts";
import {
  checkBooks,
  NODES,
  newTransfer,
  plans,
  sendOnce,
  sendUntilDone,
  shapes,
} from "./simulation/bank.ts";
import { World } from "./simulation/world.ts";

const IS_REPLAY = process.env.SYNCPOINT_SEED !== undefined;
const SEEDS = Number(
  process.env.SYNCPOINT_TRIALS ?? (IS_REPLAY ? 1 : process.env.CI === "true" ? 1000 : 100),
);
const SEEDS_PER_TEST = 100;

function crashAndRestart(world, node, downMs, onBack) {
  if (world.crash(node)) world.clock.setTimeout(() => world.start(node).then(onBack), downMs);
}

describe.each(Object.keys(shapes))("with %s", (shape) => {
  async function run(crashAt) {
    const world = await World.start(plans);
    const transfer = newTransfer("t", shapes[shape]("a", "b", "c"));
    const rivals = [];
    let steps = 0;

    // It wants the records of whatever the restart has left in doubt.
    const sendRival = (node) => {
      const rival = newTransfer("rival", shapes["two writers"](node, node === "a" ? "b" : "a"));
      rivals.push(sendUntilDone(world, rival).then(() => rival));
    };

    world.onStep = (node) =>
      ++steps === crashAt && crashAndRestart(world, node, 20, () => sendRival(node));
    await world.finish(sendOnce(world, transfer));
    await world.quiesce();
    await world.clock.advance(5);

    world.onStep = () => {};
    await checkBooks(world, [transfer, ...(await world.finish(Promise.all(rivals)))]);
    return { steps, outcome: transfer.outcome };
  }

  test("a crash at any step leaves all or nothing", async () => {
    const { steps, outcome } = await run();
    const outcomes = new Set();

    for (let step = 1; step <= steps; step++) outcomes.add((await run(step)).outcome);

    expect(outcome).toBe("committed");
    expect([...outcomes].sort()).toEqual(["committed", "rolled back", "unknown"]);
  });
});

/** Six transfers at once, while messages are lost, repeated and delayed, and nodes crash. */
async function simulate(seed) {
  const random = seededRandom(Math.imul(seed, 0x9e3779b1));
  const pick = (items) => items[random(items.length)];
  const oneIn = (odds) => random(odds) === 0;
  const ids = spyOn(crypto, "randomUUID");

  afterTest(() => ids.mockRestore());
  ids.mockImplementation(() =>
    Array.from({ length: 4 }, () => random(2 ** 32).toString(16)).join(""),
  );

  const world = await World.start(plans);
  const odds = {
    loss: pick([8, 30, 1000]),
    repeat: pick([4, 15, 1000]),
    crash: pick([25, 80, 1000]),
  };
  const delayMs = () => (oneIn(12) ? random(1500) : 1 + random(6));
  let faultsLeft = 30;
  const strikes = (fault) => oneIn(odds[fault]) && faultsLeft-- > 0;

  world.diskMs = () => 1 + random(4);
  world.fate = () => {
    if (strikes("loss")) return [];
    if (strikes("repeat")) return [delayMs(), oneIn(2) ? random(40) : delayMs()];
    return [faultsLeft > 0 ? delayMs() : 1];
  };
  world.onStep = (node) => {
    if (!strikes("crash")) return;

    faultsLeft -= 4;
    crashAndRestart(world, oneIn(4) ? pick(NODES) : node, pick([1, 10, 900]));
  };

  const transfers = Array.from({ length: 6 }, (_, index) => {
    const others = [...NODES];
    const nodes = NODES.map(() => others.splice(random(others.length), 1)[0]);

    return newTransfer(`t${index}`, pick(Object.values(shapes))(...nodes), () =>
      pick(["x", "y", "z"]),
    );
  });
  const send = async (transfer) => {
    await world.pause(random(30));
    await pick([sendOnce, sendUntilDone])(world, transfer);
  };

  await world.finish(Promise.all(transfers.map(send)), 600_000);
  await world.quiesce();

  // What is still on its way must do no harm when it comes.
  faultsLeft = 0;
  await world.clock.advance(1500);
  await checkBooks(world, transfers);
  return world.trace;
}

describe("under random faults", () => {
  for (let first = SEED; first < SEED + SEEDS; first += SEEDS_PER_TEST) {
    const end = Math.min(first + SEEDS_PER_TEST, SEED + SEEDS);

    test(`the books balance for the seeds ${first} to ${end - 1}`, async () => {
      for (let seed = first; seed < end; seed++) {
        await simulate(seed).catch((error) => {
          error.message += `\nTo replay: SYNCPOINT_SEED=${seed} bun test tests/cluster/simulation`;
          throw error;
        });
      }
    });
  }

  test("a seed replays step for step", async () => {
    const trace = await simulate(SEED);

    expect(await simulate(SEED)).toEqual(trace);
    expect(await simulate(SEED + 1)).not.toEqual(trace);
  });
});
