import { setImmediate as nextTurn } from "node:timers/promises";
import type { Database } from "./database.ts";
import { beyond, EVERYTHING, isEmpty, type Range } from "./keys/range.ts";
import type { Entry } from "./store.ts";

const PAGE_BYTES = 1 << 20;
const MAX_PAGE_RECORDS = 1024;

/**
 * Reads a space without locks, and lets requests run between the pages. A page grows until
 * it holds about a mebibyte, so large records do not fill the memory.
 */
export async function* walk(
  database: Database,
  space: string,
  within: Range = EVERYTHING,
): AsyncGenerator<Entry[]> {
  for (let range = within, limit = 8; !isEmpty(range); ) {
    const { entries, covered } = await database.slice(space, { range, reverse: false, limit });
    const bytes = entries.reduce((sum, { value }) => sum + value.length, 0);

    if (entries.length > 0) yield entries;

    range = beyond(range, covered, false);
    limit = bytes > PAGE_BYTES ? Math.ceil(limit / 2) : Math.min(2 * limit, MAX_PAGE_RECORDS);
    await nextTurn();
  }
}
