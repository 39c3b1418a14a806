import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { freePort, launch, postJson, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { until } from "../support/waiting.ts";

const DEPOT = join(import.meta.dirname, "fixtures/depot.ts");

async function startDepot(isolation) {
  const flags = ["--data", temporaryFolder(), "--port", String(freePort())];
  const start = () =>
    launch([...SYNCPOINT, "start", DEPOT, ...flags], { env: { ISOLATION: isolation } });
  let node = await start();
  const { url } = node;

  return {
    post: (path, body, headers) => postJson(url + path, body, headers),
    async crash() {
      await node.end("SIGKILL");
      node = await start();
    },
    async read(terminal, query = "waitMs=10000") {
      const response = await fetch(`${url}/terminals/${terminal}/messages?limit=1000&${query}`);
      return (await response.json()).messages;
    },
  };
}

describe.each(["shared", "worker"])("through SIGKILL, with %s isolation,", (isolation) => {
  test("each step of a dialogue, each timer and each error event takes effect once", async () => {
    const random = seededRandom();
    const { post, crash, read } = await startDepot(isolation);
    const counts = [];
    const seen = [];
    let isOver = false;

    const talking = (async () => {
      while (!isOver) {
        const headers = { "Syncpoint-Terminal": "pos", "Idempotency-Key": `step-${counts.length}` };
        const answer = await post("/mcf/step", null, headers).catch(() => undefined);

        if (answer?.status === 200) counts.push(answer.body);
        else await Bun.sleep(20);
      }
    })();

    for (let kill = 0; kill < 3; kill++) {
      const target = counts.length + 10 + random(30);

      await until(() => counts.length >= target);
      seen.push(...(await read("rings", `after=${seen.length}`)));
      await crash();
    }

    isOver = true;
    await talking;

    // A last step may have committed unanswered. Its repeat tells.
    const headers = { "Syncpoint-Terminal": "pos", "Idempotency-Key": `step-${counts.length}` };
    counts.push((await post("/mcf/step", null, headers)).body);

    const queued = async (name) => (await post("/rpc/office/info", name)).body.queued;
    await until(async () => (await queued("ring")) === 1 && (await queued("failed")) === 0);

    const ascending = (numbers) => numbers.toSorted((one, other) => one - other);
    const rings = await read("rings");
    const failures = await read("failures");

    expect(counts).toEqual(counts.map((_, index) => index + 1));
    expect(rings.slice(0, seen.length)).toEqual(seen);
    expect(rings.map(({ sequence }) => sequence)).toEqual(rings.map((_, index) => index + 1));
    expect(ascending(rings.map(({ body }) => body))).toEqual(counts.filter((it) => it % 7 !== 0));
    expect(ascending(failures.map(({ body }) => body.body))).toEqual(
      counts.filter((it) => it % 7 === 0),
    );
  });

  test("a handler that had committed a part is not run again", async () => {
    const { post, crash, read } = await startDepot(isolation);

    await post("/mcf/stall", "order");
    await read("loud");
    await crash();

    expect(await read("failures")).toEqual([
      { sequence: 1, body: { body: "order", code: "PARTLY_COMMITTED" } },
    ]);
    expect(await read("loud")).toEqual([{ sequence: 1, body: "PART" }]);
  });
});

test("holds, shutdowns and dead letters outlast SIGKILL", async () => {
  const { post, crash, read } = await startDepot("shared");
  const admin = async (name, input) => (await post("/rpc/office/admin", [name, input])).body;

  await admin("applications.stop", { name: "ring", side: "schedule" });
  const { id } = (await post("/mcf/ring", 1)).body;
  await until(async () => (await admin("dead-letters.list", {})).length > 0);

  await admin("applications.release", { name: "ring" });
  await admin("application-groups.hold", { name: "depot", side: "input" });
  await admin("terminals.stop", { name: "pos" });
  await post("/mcf/ring", 2);
  await crash();

  expect((await post("/mcf/ring", 4, { "Syncpoint-Terminal": "pos" })).status).toBe(503);
  expect(await admin("dead-letters.list", {})).toMatchObject([{ id, event: "ERREVT2", body: 1 }]);

  await admin("dead-letters.replay", { id });
  expect(await read("rings", "waitMs=50")).toEqual([]);
  await admin("application-groups.release", { name: "depot" });

  await read("rings", "after=1&waitMs=10000");
  expect((await read("rings")).map(({ body }) => body).sort()).toEqual([1, 2]);
});
