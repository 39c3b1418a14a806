import { html, type TemplateResult } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import type { HandlerDescription } from "../../../../actors/observation/handler-descriptions.ts";
import { RequestForm } from "../request-form.ts";
import type { Host, View } from "../view.ts";
import { card, choice, empty } from "../widgets.ts";

export class TryView implements View<RequestForm[]> {
  readonly title = "Try a service";
  readonly needs = "handlers.list";
  readonly isLive = false;
  readonly #host: Host;
  #chosen: string | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  async load(): Promise<RequestForm[]> {
    const handlers = await this.#host.api.run("handlers.list");

    return handlers.flatMap((it) => (it.route ? [new RequestForm(this.#host, it, it.route)] : []));
  }

  render(forms: RequestForm[]): TemplateResult {
    const chosen = forms.find(({ route }) => route === this.#chosen) ?? forms[0];
    if (!chosen) return card("Handlers", empty("No handler can be reached from outside."));

    const entry = (form: RequestForm): TemplateResult =>
      choice(summaryOf(form.handler), form === chosen, () => {
        this.#chosen = form.route;
        this.#host.redraw();
      });

    // The key gives each handler controls of its own, so that no typed text is carried over.
    const form = repeat(
      [chosen],
      ({ route }) => route,
      (it) => it.render(),
    );

    return html`
      <div class="split">
        ${card("Handlers", html`<div class="list">${forms.map(entry)}</div>`)}
        <div class="stack">${form}</div>
      </div>
    `;
  }
}

function summaryOf({ group, name, kind, type }: HandlerDescription): TemplateResult {
  return html`<span class="grow">${group}/${name}</span> <span class="hint">${type ?? kind}</span>`;
}
