import { expect, test } from "bun:test";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { encodeBatch } from "../../storage/journal/batch.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { seededRandom } from "../support/random.ts";
import { seeds } from "./seeds.ts";

const SECTOR_BYTES = 512;

/** Each gives what is left of a file's bytes. */
const damages = {
  lost: () => undefined,
  cut: (bytes, random) => bytes.subarray(0, random(bytes.length)),
  zeroed: (bytes, random) => fillSector(bytes, random, () => 0),
  scrambled: (bytes, random) => fillSector(bytes, random, () => random(256)),
};

function fillSector(bytes, random, next) {
  const start = SECTOR_BYTES * random(bytes.length / SECTOR_BYTES);

  for (let at = start; at < start + SECTOR_BYTES; at++) bytes[at] = next();
  return bytes;
}

async function recover(folder) {
  const store = new SqliteStore(folder, { sync: false });

  try {
    return store.recover().batches;
  } finally {
    await store.close();
  }
}

test.each(seeds)("a damaged journal is refused by name, or is whole (seed %d)", async (seed) => {
  const random = seededRandom(seed);
  const whole = temporaryFolder();
  const store = new SqliteStore(whole, { sync: false });
  const batches = Array.from({ length: 30 }, (_, index) =>
    encodeBatch(["space", `key ${index}`, new Uint8Array(random(3000)).fill(index + 1)]),
  );
  let refusals = 0;

  for (const [index, batch] of batches.entries()) store.append(index + 1, batch);
  await store.close();

  for (const [kind, damage] of Object.entries(damages)) {
    for (let round = 0; round < (kind === "lost" ? 1 : 10); round++) {
      const folder = temporaryFolder();
      const path = join(folder, "journal.db");

      cpSync(whole, folder, { recursive: true });
      const left = damage(readFileSync(path), random);

      if (left) writeFileSync(path, left);
      else rmSync(path);

      const found = await recover(folder).catch((error) => error);

      if (found instanceof Error) {
        expect(found.message).toContain("journal.db");
        refusals++;
      } else {
        expect({ kind, found }).toEqual({ kind, found: batches });
      }
    }
  }

  expect(refusals).toBeGreaterThan(10);
});
