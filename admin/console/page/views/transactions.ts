import { html, nothing, type TemplateResult } from "lit-html";
import type { Waterfall } from "../../../../actors/observation/waterfall.ts";
import type { TransactionSummary } from "../../../../actors/operations/areas/transactions.ts";
import { messageOf } from "../api.ts";
import { formatDuration, formatTime } from "../format.ts";
import { list } from "../list.ts";
import { table } from "../table.ts";
import type { Host, View } from "../view.ts";
import { waterfall } from "../waterfall.ts";
import { badge, card, choice, empty, rowButton } from "../widgets.ts";

const FILTERS = { All: undefined, Failed: "failed", Slow: "slow" } as const;

type Filter = (typeof FILTERS)[keyof typeof FILTERS];

interface Transactions {
  running: TransactionSummary[];
  /** Or why there are none, as with statistics off. */
  recent: Waterfall[] | string;
}

export class TransactionsView implements View<Transactions> {
  readonly title = "Transactions";
  readonly needs = "transactions.recent";
  readonly isLive = true;
  readonly #host: Host;
  #only: Filter;
  /** Choosing a transaction stops the list, which would else run away under the reader. */
  #paused: { recent: Waterfall[]; chosen: Waterfall | undefined } | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  async load(): Promise<Transactions> {
    const { api } = this.#host;
    const [running, recent] = await Promise.all([
      api.run("transactions.list", { limit: 25 }),
      api.run("transactions.recent", { only: this.#only }).catch(messageOf),
    ]);

    return { running, recent };
  }

  render({ running, recent }: Transactions): TemplateResult {
    return html`
      ${typeof recent === "string" ? card("Recent", empty(recent)) : this.#recent(recent)}
      ${card("Running now", this.#running(running))}
    `;
  }

  #recent(live: Waterfall[]): TemplateResult {
    const { recent, chosen } = this.#paused ?? { recent: live, chosen: live[0] };

    const pauseAt = (transaction: Waterfall | undefined): void => {
      this.#paused = { recent, chosen: transaction };
      this.#host.redraw();
    };
    const entries = list(recent, chosen, { keyOf: ({ id }) => id, summaryOf, choose: pauseAt });
    const filters = Object.entries(FILTERS).map(([text, only]) =>
      choice(text, only === this.#only, () => this.#follow(only)),
    );

    const tools = html`
      <div class="segments" role="group" aria-label="Filter">${filters}</div>
      <button @click=${() => (this.#paused ? this.#follow(this.#only) : pauseAt(chosen))}>
        ${this.#paused ? "Resume" : "Pause"}
      </button>
    `;

    return html`
      <div class="split wide">
        ${card("Recent", recent.length > 0 ? entries : empty("There are none yet."), tools)}
        ${card("Waterfall", chosen ? waterfall(chosen) : empty("There is no transaction to show."))}
      </div>
    `;
  }

  #follow(only: Filter): void {
    this.#only = only;
    this.#paused = undefined;
    void this.#host.refresh();
  }

  #running(running: TransactionSummary[]): TemplateResult {
    const code = (text: string): TemplateResult => html`<code>${text}</code>`;

    return table(
      running,
      ({ id }) => id,
      [
        { title: "Root", cell: ({ root }) => root ?? "(the monitor)" },
        { title: "Id", cell: ({ id }) => code(id) },
        { title: "State", cell: ({ state }) => badge(state) },
        { title: "Waits for", cell: ({ waitsFor }) => code(waitsFor.join(", ")) },
        { title: "Age", kind: "number", cell: ({ ageMs }) => formatDuration(ageMs) },
        { title: "Actions", kind: "actions", cell: (it) => this.#rollBackButton(it) },
      ],
      "No transaction is running at this moment.",
    );
  }

  #rollBackButton({ id, root }: TransactionSummary): unknown {
    const host = this.#host;
    if (!root || !host.may("transactions.rollback")) return nothing;

    return rowButton("Roll back", id, () => {
      if (!confirm(`Roll back this transaction of ${root}?`)) return;
      void host.report(host.api.run("transactions.rollback", { id }), `Rolled back ${id}.`);
    });
  }
}

function summaryOf({ name, error, startedAt, durationMs }: Waterfall): TemplateResult {
  return html`
    <span class="hint">${formatTime(startedAt)}</span>
    <span class="grow">${name} ${error && html`<code class="bad">${error}</code>`}</span>
    <span class="number">${formatDuration(durationMs)}</span>
  `;
}
