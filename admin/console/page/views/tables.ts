import { html, nothing, type TemplateResult } from "lit-html";
import type { OutputOf } from "../../../../actors/operations/operation-table.ts";
import type { Key } from "../../../../storage/keys/key.ts";
import { inspect } from "../inspect.ts";
import { type Page, Pager } from "../pager.ts";
import type { Host, View } from "../view.ts";
import { badge, type Column, card, choice, empty, table, valueText } from "../widgets.ts";

type Table = OutputOf<"tables.list">[number];
type Entry = OutputOf<"tables.browse">[number];

interface Tables {
  tables: Table[];
  shown?: { name: string; page: Page<Entry, Key> };
}

const COLUMNS: Column<Entry>[] = [
  { title: "Key", cell: ({ key }) => valueText(key) },
  { title: "Value", cell: ({ value }) => valueText(value) },
];

export class TablesView implements View<Tables> {
  readonly title = "Tables";
  readonly needs = "tables.browse";
  readonly isLive = false;
  readonly #host: Host;
  #chosen: string | undefined;
  #pager: Pager<Key>;

  constructor(host: Host) {
    this.#host = host;
    this.#pager = new Pager(host);
  }

  async load(): Promise<Tables> {
    const { api } = this.#host;
    const tables = await api.run("tables.list");
    const name = (tables.find((it) => it.name === this.#chosen) ?? tables[0])?.name;
    if (name === undefined) return { tables };

    const page = await this.#pager.load(
      (paging) => api.run("tables.browse", { name, ...paging }),
      ({ key }) => key,
    );

    return { tables, shown: { name, page } };
  }

  render({ tables, shown }: Tables): TemplateResult {
    if (!shown) return card("Tables", empty("This system has no tables."));

    const { name, page } = shown;
    const entry = (it: Table): TemplateResult =>
      choice(summaryOf(it), it.name === name, () => this.#choose(it.name));
    const records = table(page.rows, ({ key }) => inspect(key), COLUMNS, "There are no records.");
    const tools = html`
      ${this.#pager.render(page)} <button @click=${() => this.#host.refresh()}>Refresh</button>
    `;

    return html`
      <div class="split">
        ${card("Tables and files", html`<div class="list">${tables.map(entry)}</div>`)}
        ${card(name, html`<div class="records">${records}</div>`, tools)}
      </div>
    `;
  }

  #choose(name: string): void {
    this.#chosen = name;
    this.#pager = new Pager(this.#host);
    void this.#host.refresh();
  }
}

function summaryOf({ name, kind, state }: Table): TemplateResult {
  return html`
    <span class="grow">${name}</span> ${state === "open" ? nothing : badge(state)}
    <span class="hint">${kind}</span>
  `;
}
