import { html, nothing, type TemplateResult } from "lit-html";
import { formatCount } from "./format.ts";
import { inspect } from "./inspect.ts";

const MAX_LINES_UNFOLDED = 8;
const MAX_CHARACTERS_UNFOLDED = 600;
const MAX_CHARACTERS = 20_000;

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
