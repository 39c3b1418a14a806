import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Collection } from "../../storage/collection.ts";
import type { Database } from "../../storage/database.ts";

/** Few, since each record may hold a whole message. */
const RECORDS_PER_PAGE = 64;

/** Which part of a long list is wanted. */
export interface ListOptions {
  /** Where the last part ended. */
  after?: string;
  /** 100 by default, and 1000 at most. */
  limit?: number;
}

export const listRules: Rules<ListOptions> = {
  after: rules.string,
  limit: rules.wholeNumber(1, 1000),
};

export function checkListOptions(subject: string, options: ListOptions): void {
  checkOptions(subject, options, listRules, "DCMCFRTN_72016");
}

/** Walks through the committed records of a collection, with one page in memory at a time. */
export async function* pagesOf<Value>(
  collection: Collection<string, Value>,
  database: Database,
  after?: string,
): AsyncGenerator<[string, Value][]> {
  for (let gt = after; ; ) {
    const { entries: page } = await collection.listSome(database, { gt }, RECORDS_PER_PAGE);
    if (page.length === 0) return;

    yield page;
    gt = page.at(-1)?.[0];
  }
}

/** One part of a list: what `describe` makes of the records that it does not pass over. */
export async function listOf<Value, Item>(
  collection: Collection<string, Value>,
  database: Database,
  { after, limit = 100 }: ListOptions,
  describe: (value: Value, key: string) => Item | undefined,
): Promise<Item[]> {
  const items: Item[] = [];

  for await (const page of pagesOf(collection, database, after)) {
    for (const [key, value] of page) {
      const item = describe(value, key);
      if (item !== undefined && items.push(item) === limit) return items;
    }
  }

  return items;
}
