import { html, nothing, type TemplateResult } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import { empty } from "./widgets.ts";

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
