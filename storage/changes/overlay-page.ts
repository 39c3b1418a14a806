import { beyond, isEmpty, type Range, upTo } from "../keys/range.ts";
import { type Entry, type Page, SCAN_BYTES } from "../store.ts";
import type { Overlay } from "./change-set.ts";

/** Every record in `covered`, which is the first part of the range that a page asked for. */
export interface Slice {
  entries: Entry[];
  covered: Range;
}

/** The slice that `entries` make as the answer to `page`. One short in count and size covers the whole range. */
export function sliceOf(entries: Entry[], { range, reverse, limit }: Page): Slice {
  const last = isLarge(entries) ? entries.at(-1) : entries[limit - 1];
  return { entries, covered: last ? upTo(range, last.key, reverse) : range };
}

export function isLarge(entries: readonly Entry[]): boolean {
  return entries.reduce((bytes, { value }) => bytes + value.length, 0) >= SCAN_BYTES;
}

/**
 * Lays `changes` over a slice of older data. Deletions can leave it short of the page's limit,
 * so its reader goes on beyond `covered`.
 */
export function overlaySlice(below: Slice, changes: Overlay, space: string, page: Page): Slice {
  const within: Page = { ...page, range: below.covered };
  const entries: Entry[] = [];
  let next = 0;

  for (const [key, value] of changes.within(space, within)) {
    for (let older = below.entries[next]; older; older = below.entries[++next]) {
      if (page.reverse ? older.key < key : older.key > key) break;
      if (older.key !== key) entries.push(older);
    }

    if (value !== null) entries.push({ key, value });
    if (entries.length >= page.limit) break;
  }

  return sliceOf(entries.concat(below.entries.slice(next)).slice(0, page.limit), within);
}

/** Reads slice after slice until the page is full or its range is used up, or `isEnough` says so. */
export async function fillPage(
  page: Page,
  read: (page: Page) => Promise<Slice>,
  isEnough?: (entries: Entry[]) => boolean,
): Promise<Entry[]> {
  const { reverse, limit } = page;
  const entries: Entry[] = [];

  for (let range = page.range; entries.length < limit && !isEmpty(range); ) {
    const slice = await read({ range, reverse, limit: limit - entries.length });

    for (const entry of slice.entries) entries.push(entry);
    if (isEnough?.(entries)) break;

    range = beyond(range, slice.covered, reverse);
  }

  return entries;
}
