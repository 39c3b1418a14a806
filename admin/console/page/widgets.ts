import { html, nothing, type TemplateResult } from "lit-html";
import { formatState } from "./format.ts";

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
