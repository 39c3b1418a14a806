import { html, nothing, type TemplateResult } from "lit-html";
import type { HandlerDescription } from "../../../actors/observation/handler-descriptions.ts";
import { messageOf } from "./api.ts";
import { fieldControl } from "./field-controls.ts";
import { type Field, fieldsOf, jsonOf } from "./fields.ts";
import { formatDuration } from "./format.ts";
import { inspect } from "./inspect.ts";
import type { Host } from "./view.ts";
import { badge, card, choice } from "./widgets.ts";

type Outcome = { status: number; body: unknown; durationMs: number } | { problem: string };

/** Sends one handler a request, and shows its answer. */
export class RequestForm {
  readonly handler: HandlerDescription;
  readonly route: string;
  readonly #host: Host;
  readonly #fields: Field[];
  #isJson: boolean;
  #isSending = false;
  #outcome: Outcome | undefined;

  constructor(host: Host, handler: HandlerDescription, route: string) {
    this.handler = handler;
    this.route = route;
    this.#host = host;
    this.#fields = fieldsOf(handler.input);
    this.#isJson = this.#fields.length === 0;
  }

  render(): TemplateResult {
    const form = html`
      <form @submit=${(event: SubmitEvent) => this.#submit(event)}>
        <fieldset class="bare" ?hidden=${this.#isJson} ?disabled=${this.#isJson}>
          ${this.#fields.map(fieldControl)}
        </fieldset>
        <label ?hidden=${!this.#isJson}>
          Body, as JSON
          <textarea name="json" rows="6" spellcheck="false" placeholder="null"></textarea>
        </label>
        ${this.handler.kind === "service" ? testControl() : terminalControl()}
        <div class="tools">
          <button class="primary" aria-disabled=${this.#isSending}>Send</button>
          <span class="hint">It runs on the node's live data, with your roles.</span>
        </div>
      </form>
    `;

    return html`
      ${card(`POST ${this.route}`, form, this.#fields.length > 0 ? this.#modes() : nothing)}
      <div aria-live="polite">${this.#outcome && answerOf(this.#outcome)}</div>
    `;
  }

  #modes(): TemplateResult {
    const mode = (text: string, isJson: boolean): TemplateResult =>
      choice(text, isJson === this.#isJson, () => {
        this.#isJson = isJson;
        this.#host.redraw();
      });

    return html`<div class="segments">${mode("Form", false)}${mode("JSON", true)}</div>`;
  }

  async #submit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (this.#isSending) return;

    const form = new FormData(event.target as HTMLFormElement);

    this.#isSending = true;
    this.#outcome = undefined;
    this.#host.redraw();

    this.#outcome = await this.#send(form).catch((error) => ({ problem: messageOf(error) }));
    this.#isSending = false;
    this.#host.redraw();
  }

  async #send(form: FormData): Promise<Outcome> {
    const typed = (name: string): string => String(form.get(name) ?? "").trim();
    const json = this.#isJson ? typed("json") || "null" : jsonOf(this.#fields, form);
    const headers: Record<string, string> = {};

    if (typed("terminal")) headers["Syncpoint-Terminal"] = typed("terminal");
    if (form.has("test")) headers["Syncpoint-Test"] = "true";

    const startedAt = performance.now();
    const response = await this.#host.api.post(this.route, json, headers).catch((error) => {
      throw new Error(`${messageOf(error)} The request may have committed all the same.`);
    });
    const durationMs = performance.now() - startedAt;

    return { status: response.status, body: await response.json(), durationMs };
  }
}

function testControl(): TemplateResult {
  return html`
    <label class="check">
      <input type="checkbox" name="test" /> Test mode
      <span class="hint">rolls back in place of the commit, if the group allows tests</span>
    </label>
  `;
}

function terminalControl(): TemplateResult {
  return html`
    <div class="field">
      <label for="terminal">Send as terminal</label> <span class="hint">optional</span>
      <input id="terminal" name="terminal" pattern="[\\w\\-]{1,64}" autocomplete="off" />
    </div>
  `;
}

function answerOf(outcome: Outcome): TemplateResult {
  if ("problem" in outcome) return html`<p class="problem">${outcome.problem}</p>`;

  const { status, body, durationMs } = outcome;
  const facts = html`
    <span class="hint">${formatDuration(durationMs)}</span>
    ${badge(String(status), status < 300 ? "good" : "bad")}
  `;

  return card("Answer", html`<pre class="answer">${inspect(body)}</pre>`, facts);
}
