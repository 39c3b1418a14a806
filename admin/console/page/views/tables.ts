import { html, nothing, type TemplateResult } from "lit-html";
import type { OutputOf } from "../../../../actors/operations/operation-table.ts";
import type { Key } from "../../../../storage/keys/key.ts";
import { inspect } from "../inspect.ts";
import { list } from "../list.ts";
import { type Page, Pager } from "../pager.ts";
import { type Column, table } from "../table.ts";
import { valueText } from "../value-text.ts";
import type { Host, View } from "../view.ts";
import { badge, card, empty } from "../widgets.ts";

type Table = OutputOf<"tables.list">[number];
type Entry = OutputOf<"tables.browse">[number];

interface Tables {
  tables: Table[];
  shown?: { chosen: Table; page: Page<Entry, Key> };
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
  #place: { name?: string; typedKey: string; pager: Pager<Key> };

  constructor(host: Host) {
    this.#host = host;
    this.#place = { typedKey: "", pager: new Pager(host) };
  }

  async load(): Promise<Tables> {
    const { api } = this.#host;
    const { name, typedKey, pager } = this.#place;
    const tables = await api.run("tables.list");
    const chosen = tables.find((it) => it.name === name) ?? tables[0];
    if (!chosen) return { tables };

    const from = parseKey(typedKey);
    const page = await pager.load(
      (paging) => api.run("tables.browse", { name: chosen.name, from, ...paging }),
      ({ key }) => key,
    );

    return { tables, shown: { chosen, page } };
  }

  render({ tables, shown }: Tables): TemplateResult {
    if (!shown) return card("Tables", empty("This system has no tables."));

    const { chosen, page } = shown;
    const { typedKey, pager } = this.#place;
    const records = table(page.rows, ({ key }) => inspect(key), COLUMNS, "There are no records.");

    const entries = list(tables, chosen, {
      keyOf: ({ name }) => name,
      summaryOf,
      choose: ({ name }) => this.#goTo(name, ""),
    });

    const jump = ({ target }: Event): void =>
      this.#goTo(chosen.name, (target as HTMLInputElement).value);
    const tools = html`
      <input aria-label="From key" placeholder="From key" .value=${typedKey} @change=${jump} />
      ${pager.render(page)} <button @click=${() => this.#host.refresh()}>Refresh</button>
    `;

    return html`
      <div class="split">
        ${card("Tables and files", entries)}
        ${card(chosen.name, html`<div class="records">${records}</div>`, tools)}
      </div>
    `;
  }

  #goTo(name: string, typedKey: string): void {
    this.#place = { name, typedKey, pager: new Pager(this.#host) };
    void this.#host.refresh();
  }
}

function summaryOf({ name, kind, state }: Table): TemplateResult {
  return html`
    <span class="grow">${name}</span> ${state === "open" ? nothing : badge(state)}
    <span class="hint">${kind.toUpperCase()}</span>
  `;
}

/** A key as the list writes it: `"007"`, `7`, `7n` or `["eu", 7]`. Any other text is a string. */
function parseKey(typed: string): Key | undefined {
  const text = typed.trim();

  if (text === "") return undefined;
  if (/^-?\d+n$/.test(text)) return BigInt(text.slice(0, -1));

  try {
    return /^["[\d-]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}
