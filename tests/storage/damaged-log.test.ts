import { expect, test } from "bun:test";
import { cpSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { encodeBatch } from "../../storage/journal/batch.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { seededRandom } from "../support/random.ts";

const LOG = "journal.db-wal";
const COMMITS = 8;

/** The folder that a crash would leave, and where each commit ends in its log. */
async function crashedFolder() {
  const [live, folder] = [temporaryFolder(), temporaryFolder()];
  const store = new SqliteStore(live);
  const ends = [];

  for (let sequence = 1; sequence <= COMMITS; sequence++) {
    store.append(sequence, encodeBatch(["space", "key", new Uint8Array(9000).fill(sequence)]));
    ends.push(statSync(join(live, LOG)).size);
  }

  cpSync(live, folder, { recursive: true });
  await store.close();
  return { folder, ends };
}

/** Spoils a copy's log, and gives a function that counts the batches recovered from it. */
function spoiled(folder, spoil) {
  const copy = temporaryFolder();
  const log = readFileSync(join(folder, LOG));

  cpSync(folder, copy, { recursive: true });
  spoil(log);
  writeFileSync(join(copy, LOG), log);

  return async () => {
    const store = new SqliteStore(copy, { sync: false });
    const { length } = store.recover().batches;

    await store.close();
    return length;
  };
}

test("damage before the last two commits of SQLite's log is refused, each time", async () => {
  const { folder, ends } = await crashedFolder();
  const random = seededRandom();
  const places = [0, 9, 17, 25, 32, 36, 40, 48];

  while (places.length < 24) places.push(random(ends.at(-3) - 4096));

  for (const at of places) {
    for (const spoil of [(log) => (log[at] ^= 4), (log) => log.fill(0xa5, at, at + 4096)]) {
      const recover = spoiled(folder, spoil);

      await expect(recover()).rejects.toThrow(`${LOG} is damaged`);
      await expect(recover()).rejects.toMatchObject({ code: "STORE_DAMAGED" });
    }
  }
});

test("a last commit that a crash has torn is dropped, whichever of its sectors are missing", async () => {
  const { folder, ends } = await crashedFolder();
  const random = seededRandom();
  const [start, end] = ends.slice(-2);

  expect(await spoiled(folder, () => {})()).toBe(COMMITS);

  for (let trial = 0; trial < 16; trial++) {
    const recover = spoiled(folder, (log) => {
      for (let lost = 0; lost <= trial % 4; lost++) {
        const at = start + 512 * random(Math.floor((end - start) / 512));
        log.fill(0xa5, at, at + 512);
      }
    });

    expect(await recover()).toBe(COMMITS - 1);
  }
});
