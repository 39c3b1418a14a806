import { html, nothing, type TemplateResult } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import { formatCount, formatState } from "./format.ts";
import { inspect } from "./inspect.ts";

const MAX_LINES_UNFOLDED = 8;
const MAX_CHARACTERS_UNFOLDED = 600;
const MAX_CHARACTERS = 20_000;

const TONES: Readonly<Record<string, string>> = {
  committed: "good",
  open: "good",
  running: "good",
  serving: "good",
  failed: "bad",
  rolledBack: "bad",
  shutDown: "bad",
  stopped: "plain",
};

export function brand(): TemplateResult {
  return html`<p class="brand"><img src="console/mark.svg" alt="" /> Syncpoint</p>`;
}

/** A state that is neither good nor bad is one of waiting. */
export function badge(state: string, tone: string = TONES[state] ?? "warn"): TemplateResult {
  return html`<span class="badge ${tone}">${formatState(state)}</span>`;
}

export function card(title: string, body: unknown, tools: unknown = nothing): TemplateResult {
  return html`
    <section class="card" aria-label=${title}>
      <header><h2>${title}</h2><div class="tools">${tools}</div></header>
      ${body}
    </section>
  `;
}

export function empty(text: string): TemplateResult {
  return html`<p class="empty">${text}</p>`;
}

/** A button among many with the same text. `subject` tells them apart for a screen reader. */
export function rowButton(text: string, subject: string, onClick: () => unknown): TemplateResult {
  // After the first click of a double click, another row's button may be under the pointer.
  const click = ({ detail }: MouseEvent): unknown => detail < 2 && onClick();

  return html`<button aria-label="${text} ${subject}" @click=${click}>${text}</button>`;
}

/** A button of a set in which one is chosen. */
export function choice(text: unknown, isChosen: boolean, onClick: () => unknown): TemplateResult {
  return html`<button type="button" aria-pressed=${isChosen} @click=${onClick}>${text}</button>`;
}

/** A user's value, as text. A long one is folded. */
export function valueText(value: unknown): TemplateResult {
  const text = inspect(value);
  const isShort =
    text.length <= MAX_CHARACTERS_UNFOLDED && text.split("\n").length <= MAX_LINES_UNFOLDED;
  if (isShort) return html`<pre>${text}</pre>`;

  const cut = text.length - MAX_CHARACTERS;

  return html`
    <details>
      <summary><code>${text.slice(0, 100).replace(/\s+/g, " ")} …</code></summary>
      <pre>${text.slice(0, MAX_CHARACTERS)}</pre>
      ${cut > 0 ? html`<p class="hint">${formatCount(cut)} more characters are not shown.</p>` : nothing}
    </details>
  `;
}

export interface Column<Row> {
  title: string;
  cell(row: Row): unknown;
  kind?: "number" | "actions";
}

/** Rows keep their elements by key, so that a refresh never moves the focus to another row. */
export function table<Row>(
  rows: readonly Row[],
  keyOf: (row: Row) => string,
  columns: readonly Column<Row>[],
  whenEmpty: string,
): TemplateResult {
  if (rows.length === 0) return empty(whenEmpty);

  const heading = ({ title, kind }: Column<Row>): TemplateResult =>
    html`<th scope="col" class=${kind ?? nothing}>${title}</th>`;
  const cells = (row: Row): TemplateResult[] =>
    columns.map(
      ({ title, kind, cell }) =>
        html`<td class=${kind ?? nothing} data-title=${title}><div>${cell(row)}</div></td>`,
    );

  return html`
    <table>
      <thead><tr>${columns.map(heading)}</tr></thead>
      <tbody>${repeat(rows, keyOf, (row) => html`<tr>${cells(row)}</tr>`)}</tbody>
    </table>
  `;
}
