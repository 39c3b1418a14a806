import { html, type TemplateResult } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import { list } from "../list.ts";
import { RequestForm } from "../request-form.ts";
import type { Host, View } from "../view.ts";
import { card, empty } from "../widgets.ts";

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

    const keyOf = ({ route }: RequestForm): string => route;
    const choose = ({ route }: RequestForm): void => {
      this.#chosen = route;
      this.#host.redraw();
    };

    // The key gives each handler controls of its own, so that no typed text is carried over.
    const form = repeat([chosen], keyOf, (it) => it.render());

    return html`
      <div class="split">
        ${card("Handlers", list(forms, chosen, { keyOf, summaryOf, choose }))}
        <div class="stack">${form}</div>
      </div>
    `;
  }
}

function summaryOf({ handler: { group, name, kind, type } }: RequestForm): TemplateResult {
  return html`<span class="grow">${group}/${name}</span> <span class="hint">${type ?? kind}</span>`;
}
