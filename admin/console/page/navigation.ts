import { html, nothing, type TemplateResult } from "lit-html";
import { formatCount } from "./format.ts";
import { type Session, signOut } from "./session.ts";
import type { View } from "./view.ts";
import { brand } from "./widgets.ts";

/** Strokes on a grid of 24 by 24, by the view's address. */
const ICONS: Readonly<Record<string, string>> = {
  overview: "M3 13h4l3-8 4 14 3-6h4",
  transactions: "M4 6h10M8 12h8M13 18h7",
  actors: "M9 3h6v5H9zM3 16h6v5H3zM15 16h6v5h-6zM12 8v4M6 16v-4h12v4",
  terminals: "M3 5h18v14H3zM7 10l3 2-3 2M13 15h4",
  "dead-letters": "M3 6h18v13H3zM3 7l9 7 9-7",
  tables: "M3 5h18v14H3zM3 10h18M9 5v14",
  try: "M7 4l12 8-12 8z",
};

export function navigation(
  session: Session,
  views: ReadonlyMap<string, View>,
  current: View,
  counts: Readonly<Record<string, number>>,
): TemplateResult {
  const link = ([address, view]: [string, View]): TemplateResult => html`
    <a href="#${address}" aria-current=${view === current ? "page" : nothing}>
      <svg viewBox="0 0 24 24" aria-hidden="true"><path d=${ICONS[address]} /></svg>
      ${view.title}
      ${counts[address] ? html`<span class="count">${formatCount(counts[address])}</span>` : nothing}
    </a>
  `;

  return html`
    <header class="sidebar">
      ${brand()}
      <nav aria-label="Console">${Array.from(views, link)}</nav>
      <div class="account">
        <span title=${session.caller.roles.join(", ")}>${session.caller.name}</span>
        <button @click=${() => signOut(session)}>Sign out</button>
      </div>
    </header>
  `;
}
