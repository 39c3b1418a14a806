import { ChangeSet } from "../changes/change-set.ts";
import { mergeBatches } from "../journal/batch.ts";
import { type Entry, type Page, type Recovery, SCAN_BYTES, type Store } from "../store.ts";

/** A store for tests. It outlasts `close`, so a second node can recover from it. */
export class MemoryStore implements Store {
  readonly #tables = new ChangeSet();
  readonly #journal: Uint8Array[] = [];
  #folded = 0;

  recover(): Recovery {
    return { folded: this.#folded, batches: [...this.#journal] };
  }

  append(_sequence: number, batch: Uint8Array): void {
    this.#journal.push(batch);
  }

  async fold(batches: Uint8Array[], through: number): Promise<void> {
    mergeBatches(batches).forEach((space, key, value) => {
      this.#tables.set(space, key, value?.slice() ?? null);
    });
    this.#journal.splice(0, through - this.#folded);
    this.#folded = through;
  }

  get(space: string, key: string): Uint8Array | undefined {
    return this.#tables.get(space, key) ?? undefined;
  }

  scan(space: string, page: Page): Entry[] {
    const entries: Entry[] = [];
    let bytes = 0;

    for (const [key, value] of this.#tables.within(space, page)) {
      if (!value) continue;

      bytes += value.length;
      if (entries.push({ key, value }) === page.limit || bytes >= SCAN_BYTES) break;
    }

    return entries;
  }

  spaces(): string[] {
    const spaces = new Set<string>();

    this.#tables.forEach((space, _, value) => void (value && spaces.add(space)));
    return [...spaces];
  }

  close(): void {
    // It holds nothing but memory.
  }
}
