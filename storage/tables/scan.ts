import { type Rules, rules } from "../../protocol/options.ts";
import { type Bounds, beyond, isEmpty, type Range } from "../keys/range.ts";
import type { Records } from "../records.ts";
import type { Entry } from "../store.ts";
import { type Reader, type ReadOptions, readRules, type TableAccess } from "./table.ts";

export interface ScanOptions extends Bounds, ReadOptions {
  reverse?: boolean;
  limit?: number;
}

export const scanRules: Rules<ScanOptions> = {
  ...readRules,
  gt: rules.anything,
  gte: rules.anything,
  lt: rules.anything,
  lte: rules.anything,
  prefix: rules.anything,
  reverse: rules.boolean,
  limit: rules.wholeNumber(0),
};

/** Where a scan reads. */
export interface ScanSource {
  access: TableAccess;
  space: string;
  range: Range;
  readerOf(records: Records): Reader;
}

/** Pages grow, so a scan that is left early has locked little and a long one makes few reads. */
const FIRST_PAGE = 16;
const LARGEST_PAGE = 512;

/** Reads a space page by page. A record that the handler changes meanwhile comes as it is then. */
export async function* scanSpace(
  source: ScanSource,
  options: Omit<ScanOptions, keyof Bounds>,
): AsyncGenerator<Entry> {
  const { access, space, readerOf } = source;
  const { reverse = false, lock = "shared" } = options;
  let { range } = source;
  let wanted = options.limit ?? Infinity;

  for (
    let size = FIRST_PAGE;
    wanted > 0 && !isEmpty(range);
    size = Math.min(2 * size, LARGEST_PAGE)
  ) {
    const page = { range, reverse, limit: Math.min(size, wanted) };
    const { entries, covered } = await access.operate((records) =>
      readerOf(records).slice(space, page, lock),
    );
    const { operations } = access;

    for (const { key, value } of entries) {
      const isFresh = access.operations === operations;
      const current = isFresh ? value : await access.operate((it) => it.get(space, key, "none"));
      if (!current) continue;

      wanted--;
      yield { key, value: current };
    }

    range = beyond(range, covered, reverse);
  }
}
