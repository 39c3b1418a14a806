import { html, type TemplateResult } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";

/** Choices in a column. Tab stops at the chosen one, and the arrow keys choose its neighbours. */
export function list<Item>(
  items: readonly Item[],
  chosen: Item | undefined,
  { keyOf, summaryOf, choose }: ListOptions<NoInfer<Item>>,
): TemplateResult {
  const entry = (item: Item): TemplateResult => html`
    <button
      aria-pressed=${item === chosen}
      tabindex=${item === chosen ? 0 : -1}
      @click=${() => choose(item)}
    >
      ${summaryOf(item)}
    </button>
  `;

  return html`<div class="list" @keydown=${step}>${repeat(items, keyOf, entry)}</div>`;
}

interface ListOptions<Item> {
  keyOf(item: Item): string;
  summaryOf(item: Item): TemplateResult;
  choose(item: Item): void;
}

function step(event: KeyboardEvent): void {
  const { previousElementSibling: previous, nextElementSibling: next } = event.target as Element;
  const neighbour = { ArrowUp: previous, ArrowDown: next }[event.key];
  if (!(neighbour instanceof HTMLElement)) return;

  event.preventDefault();
  neighbour.focus();
  neighbour.click();
}
