import { html, type TemplateResult } from "lit-html";
import type { DeadLetter } from "../../../../actors/mcf/failures/error-event.ts";
import { formatTime } from "../format.ts";
import { type Page, Pager } from "../pager.ts";
import { type Column, table } from "../table.ts";
import { valueText } from "../value-text.ts";
import type { Host, View } from "../view.ts";
import { card, rowButton } from "../widgets.ts";

type Letters = Page<DeadLetter, string>;

export class DeadLettersView implements View<Letters> {
  readonly title = "Dead letters";
  readonly needs = "dead-letters.list";
  readonly isLive = true;
  readonly #host: Host;
  readonly #pager: Pager<string>;

  readonly #columns: Column<DeadLetter>[] = [
    { title: "Application", cell: originOf },
    { title: "Reason", cell: reasonOf },
    { title: "Body", cell: ({ body }) => valueText(body) },
    { title: "Actions", kind: "actions", cell: (letter) => this.#buttons(letter) },
  ];

  constructor(host: Host) {
    this.#host = host;
    this.#pager = new Pager(host);
  }

  load(): Promise<Letters> {
    return this.#pager.load(
      (paging) => this.#host.api.run("dead-letters.list", paging),
      ({ id }) => id,
    );
  }

  render(page: Letters): TemplateResult {
    const rows = table(page.rows, ({ id }) => id, this.#columns, "There are no dead letters.");
    const body = html`<div class="letters">${rows}</div>`;

    return card("Messages that were given up", body, this.#pager.render(page));
  }

  #buttons({ id, application }: DeadLetter): TemplateResult[] {
    const host = this.#host;

    const replay = (): void => {
      const replayed = host.api.run("dead-letters.replay", { id });
      void host.report(replayed, `The message is queued again for ${application}.`);
    };
    const discard = (): void => {
      if (!confirm(`Delete this message to ${application} for good?`)) return;
      void host.report(host.api.run("dead-letters.discard", { id }), "The message is deleted.");
    };

    return [rowButton("Replay", id, replay), rowButton("Discard", id, discard)];
  }
}

function originOf({ application, terminal, failedAt, attempt }: DeadLetter): TemplateResult {
  return html`
    <strong>${application}</strong> ${terminal && `from ${terminal}`}
    <p class="hint">${formatTime(failedAt)}, attempt ${attempt}</p>
  `;
}

function reasonOf({ event, error, cause }: DeadLetter): TemplateResult {
  return html`
    <code class="bad">${error.code}</code> <span class="hint">${event}</span>
    <p class="prose">${cause ?? error.detail}</p>
  `;
}
