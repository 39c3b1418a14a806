import { describe, expect, test } from "bun:test";
import { once } from "node:events";
import { createReadStream, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { loadBackup } from "../../storage/backup/load-backup.ts";
import { afterTest } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { launch, postJson, run, SYNCPOINT, spawn } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { needs } from "../support/tools.ts";
import { failureOf } from "../support/waiting.ts";
import { Clients } from "./clients.ts";
import lists from "./lists.ts";
import { seeds } from "./seeds.ts";
import { buildDisk, startLists } from "./trial.ts";

/** Each takes about a kilobyte. */
const RECORDS = 4000;

/** Stands before a node, and passes on only the first `bytes` of its answers. */
async function cutAfter(url, bytes) {
  const cut = Promise.withResolvers();
  let room = bytes;

  const server = createServer((near) => {
    const far = connect(Number(new URL(url).port), "127.0.0.1");

    near.pipe(far);
    near.on("error", () => {}).on("close", () => far.destroy());
    far.on("error", () => {}).on("close", () => near.destroy());
    far.on("data", (chunk) => {
      if (room > 0) near.write(chunk.subarray(0, room));
      room -= chunk.length;
      if (room <= 0) cut.resolve();
    });
  });

  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close());

  return { url: `http://127.0.0.1:${server.address().port}`, reached: cut.promise };
}

describe.each(seeds)("with seed %d", (seed) => {
  test("SIGKILL during a backup, of the command or the node, costs no data and no earlier backup", async () => {
    const [data, shelf] = [temporaryFolder(), temporaryFolder()];
    const [random, clients] = [seededRandom(seed), new Clients(seed)];
    const file = join(shelf, "good");
    const backUp = [...SYNCPOINT, "backup", file, "--force"];
    const node = await launch(startLists(data));
    const token = readFileSync(join(data, "admin.token"), "utf8").trim();

    await postJson(`${node.url}/rpc/app/fill`, RECORDS);
    expect((await run([...backUp, "--data", data])).status).toBe(0);

    const good = readFileSync(file);
    const load = clients.work(node.url, Infinity);

    const cutBackup = async (kill) => {
      const { url, reached } = await cutAfter(node.url, 1000 + random(good.length / 2));
      const command = spawn([...backUp, "--url", url, "--token", token]);

      await reached;
      kill(command);
      return { status: await command.exited, stderr: await command.stderr.text() };
    };

    expect((await cutBackup((command) => command.kill("SIGKILL"))).status).toBe(137);
    expect(await cutBackup(() => node.end("SIGKILL"))).toEqual({
      status: 1,
      stderr: expect.stringMatching(/broke off|cut short/),
    });

    // Only the command that was killed has left something.
    const [, partial, ...others] = readdirSync(shelf).sort();
    const refusal = await failureOf(loadBackup(createReadStream(join(shelf, partial)), partial));

    expect([refusal.code, others]).toEqual(["STORE_DAMAGED", []]);
    expect(readFileSync(file).equals(good)).toBe(true);

    await Promise.all([load, node.child.exited]);
    expect(clients.history.length).toBeGreaterThan(10);

    const { url } = await launch(startLists(data));
    expect(await clients.check(url)).toEqual([]);
    expect((await postJson(`${url}/rpc/app/weigh`)).body).toBe(RECORDS);
  });

  test.if(process.platform === "linux" && needs("gcc", "gcc"))(
    "a restore that SIGKILL or a full disk cuts short does not start, and can be run again",
    async () => {
      const [data, file] = [temporaryFolder(), join(temporaryFolder(), "backup")];
      const [random, clients] = [seededRandom(seed), new Clients(seed)];
      const restore = [...SYNCPOINT, "restore", file, "--data", data];
      const disk = { LD_PRELOAD: await buildDisk(), FAULT_FOLDER: data };
      const { node } = await startNode(lists);

      await node.call("app", "fill", RECORDS / 4);
      await clients.work(node.url, 50);
      writeFileSync(file, Buffer.concat(await Array.fromAsync(await node.admin("backup"))));

      for (const [fault, name, status] of [
        ["kill", "journal.db", 137],
        ["kill", "tables.db", 137],
        ["full", ".db", 1],
      ]) {
        // Each file takes more writes than this.
        const at = String(1 + random(RECORDS / 16));
        const env = { ...disk, FAULT: fault, FAULT_FILE: name, FAULT_AT: at };

        expect((await run(restore, { env })).status).toBe(status);
        expect((await failureOf(startNode(lists, { data }))).message).toContain("Restore");
      }

      expect((await run(restore)).status).toBe(0);
      expect(readdirSync(data).sort()).toEqual(["journal.db", "tables.db"]);

      const restored = await startNode(lists, { data });
      expect(await clients.check(restored.node.url)).toEqual([]);
      expect(await restored.node.call("app", "weigh")).toBe(RECORDS / 4);
    },
  );
});
