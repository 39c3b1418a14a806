import { html, nothing, type TemplateResult } from "lit-html";
import type { Host } from "./view.ts";

const PAGE_SIZE = 25;

export interface Page<Row, Cursor> {
  rows: Row[];
  /** The cursor of each page that leads here, this one's last. The first page has none. */
  trail: readonly Cursor[];
  /** Where the next page begins, if there is one. */
  next: Cursor | undefined;
}

/** Walks a list that is read from just after a cursor. */
export class Pager<Cursor> {
  readonly #host: Host;
  #trail: readonly Cursor[] = [];

  constructor(host: Host) {
    this.#host = host;
  }

  async load<Row>(
    list: (paging: { after: Cursor | undefined; limit: number }) => Promise<Row[]>,
    cursorOf: (row: Row) => Cursor,
  ): Promise<Page<Row, Cursor>> {
    const trail = this.#trail;
    const rows = await list({ after: trail.at(-1), limit: PAGE_SIZE });
    if (rows.length === 0) return { rows, trail, next: undefined };

    // A short page need not be the last: the node also limits a page's bytes.
    const last = cursorOf(rows.at(-1) as Row);
    const following = await list({ after: last, limit: 1 });

    return { rows, trail, next: following.length > 0 ? last : undefined };
  }

  render({ trail, next }: Page<unknown, Cursor>): TemplateResult | typeof nothing {
    if (trail.length === 0 && next === undefined) return nothing;

    const earlier = trail.length > 0 ? trail.slice(0, -1) : undefined;
    const later = next === undefined ? undefined : [...trail, next];

    return html`
      <div class="tools">
        ${this.#button("Previous", earlier)}
        <span class="hint">Page ${trail.length + 1}</span>
        ${this.#button("Next", later)}
      </div>
    `;
  }

  /** `disabled` would drop the focus at the last page. */
  #button(text: string, trail: readonly Cursor[] | undefined): TemplateResult {
    const turn = (): void => {
      if (!trail) return;

      this.#trail = trail;
      void this.#host.refresh();
    };

    return html`<button aria-disabled=${!trail} @click=${turn}>${text}</button>`;
  }
}
