import { html, nothing, render, type TemplateResult } from "lit-html";
import type { OperationName } from "../../../actors/operations/operation-table.ts";
import { type Api, messageOf, Refusal } from "./api.ts";
import { History } from "./history.ts";
import { navigation } from "./navigation.ts";
import type { Session } from "./session.ts";
import type { Host, View } from "./view.ts";
import { ActorsView } from "./views/actors.ts";
import { DeadLettersView } from "./views/dead-letters.ts";
import { OverviewView } from "./views/overview.ts";
import { TablesView } from "./views/tables.ts";
import { TerminalsView } from "./views/terminals.ts";
import { TransactionsView } from "./views/transactions.ts";
import { TryView } from "./views/try.ts";

const TICK_MS = 1000;
const NOTICE_MS = 6000;

/** The frame around the views: it follows the address, keeps the data fresh and shows failures. */
export class Shell implements Host {
  readonly api: Api;
  readonly #root: HTMLElement;
  readonly #session: Session;
  readonly #history = new History();
  readonly #overview: View = new OverviewView(this, this.#history);
  readonly #views: ReadonlyMap<string, View>;
  #view = this.#overview;
  #data: unknown;
  #loads = 0;
  /** Why the data on the page is not fresh. */
  #problem: string | undefined;
  #notice: { text: string; isFailure: boolean } | undefined;

  constructor(root: HTMLElement, session: Session) {
    const views: Record<string, View> = {
      overview: this.#overview,
      transactions: new TransactionsView(this),
      actors: new ActorsView(this),
      terminals: new TerminalsView(this),
      "dead-letters": new DeadLettersView(this),
      tables: new TablesView(this),
      try: new TryView(this),
    };

    this.api = session.api;
    this.#root = root;
    this.#session = session;
    this.#views = new Map(Object.entries(views).filter(([, view]) => this.may(view.needs)));
  }

  open(): void {
    addEventListener("hashchange", () => {
      this.#follow();
      this.#root.querySelector("h1")?.focus();
    });

    this.#follow();
    void this.#tick();
  }

  may(operation: OperationName): boolean {
    return this.#session.allowed.has(operation);
  }

  redraw(): void {
    render(this.#render(), this.#root);
  }

  async refresh(): Promise<void> {
    const load = ++this.#loads;
    const [result] = await Promise.allSettled([this.#view.load()]);
    if (load !== this.#loads) return;

    if (result.status === "fulfilled") {
      this.#data = result.value;
      this.#problem = undefined;
    } else {
      this.#problem = messageOf(result.reason);
      leaveIfSignedOut(result.reason);
    }

    this.redraw();
  }

  async report(action: Promise<unknown>, success: string): Promise<void> {
    const notice = await action.then(
      () => ({ text: success, isFailure: false }),
      (error) => ({ text: messageOf(error), isFailure: true }),
    );

    this.#notice = notice;
    if (!notice.isFailure) setTimeout(() => this.#notice === notice && this.#dismiss(), NOTICE_MS);
    await this.refresh();

    // The button that was pressed may have gone with its row.
    if (document.activeElement === document.body) this.#root.querySelector("h1")?.focus();
  }

  #follow(): void {
    this.#view = this.#views.get(location.hash.slice(1)) ?? this.#overview;
    this.#data = undefined;
    this.#problem = undefined;
    document.title = `${this.#view.title} · Syncpoint`;

    this.redraw();
    void this.refresh();
  }

  /** The charts' samples are taken on every page. A tick waits for the last, so none pile up. */
  async #tick(): Promise<void> {
    if (!document.hidden) {
      await this.api.run("stats.live").then(
        (sample) => this.#history.add(sample),
        (error) => {
          this.#history.interrupt(messageOf(error));
          leaveIfSignedOut(error);
        },
      );

      if (this.#view.isLive || this.#problem) await this.refresh();
      else this.redraw();
    }

    setTimeout(() => this.#tick(), TICK_MS);
  }

  #dismiss(): void {
    this.#notice = undefined;
    this.redraw();
  }

  #render(): TemplateResult {
    const view = this.#view;
    const notice = this.#notice;
    const deadLetters = this.#history.latest?.deadLetters ?? 0;

    return html`
      ${navigation(this.#session, this.#views, view, { "dead-letters": deadLetters })}
      <main class="view">
        <h1 tabindex="-1">${view.title}</h1>
        <p role="alert" class="problem" ?hidden=${!this.#problem}>${this.#problem}</p>
        <div class="stack ${this.#problem ? "stale" : ""}">
          ${this.#data === undefined ? nothing : view.render(this.#data)}
        </div>
      </main>
      <div role="status" class="notices">
        ${
          notice &&
          html`<p class="notice ${notice.isFailure ? "bad" : "good"}">
            ${notice.text} <button @click=${() => this.#dismiss()}>Dismiss</button>
          </p>`
        }
      </div>
    `;
  }
}

/** A reload clears the page of data, finds the token refused, and asks for another. */
function leaveIfSignedOut(error: unknown): void {
  if (error instanceof Refusal && error.problem.status === 401) location.reload();
}
