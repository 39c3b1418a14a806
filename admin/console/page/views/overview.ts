import { html, type TemplateResult } from "lit-html";
import type { Waterfall } from "../../../../actors/observation/waterfall.ts";
import type { NodeStatus } from "../../../../actors/operations/areas/node.ts";
import { Chart } from "../chart.ts";
import { formatCount, formatDuration, formatTime } from "../format.ts";
import type { History } from "../history.ts";
import { table } from "../table.ts";
import type { Host, View } from "../view.ts";
import { waterfall } from "../waterfall.ts";
import { badge, card, empty } from "../widgets.ts";

interface Overview {
  status: NodeStatus;
  latest: Waterfall | undefined;
}

export class OverviewView implements View<Overview> {
  readonly title = "Overview";
  readonly needs = "status";
  readonly isLive = true;
  readonly #host: Host;
  readonly #history: History;

  readonly #charts = {
    "Transactions per second": new Chart(
      [
        { label: "Committed", field: "commitsPerSecond", color: "--accent" },
        { label: "Rolled back", field: "rollbacksPerSecond", color: "--bad" },
      ],
      formatCount,
    ),
    Latency: new Chart(
      [
        { label: "Median", field: "medianMs", color: "--accent" },
        { label: "99th percentile", field: "p99Ms", color: "--violet" },
      ],
      formatDuration,
    ),
    "Queue depth": new Chart(
      [
        { label: "Messages", field: "queuedMessages", color: "--accent" },
        { label: "Calls", field: "queuedCalls", color: "--violet" },
        { label: "Locks", field: "lockWaiters", color: "--amber" },
      ],
      formatCount,
    ),
  };

  constructor(host: Host, history: History) {
    this.#host = host;
    this.#history = history;
  }

  async load(): Promise<Overview> {
    const { api } = this.#host;

    // With statistics off there are none. The place of the charts says so.
    const recent = api.run("transactions.recent", { limit: 1 }).catch(() => []);

    return { status: await api.run("status"), latest: (await recent)[0] };
  }

  render({ status, latest }: Overview): TemplateResult {
    const { points, problem } = this.#history;
    const charts = Object.entries(this.#charts).map(([title, it]) => card(title, it.show(points)));

    return html`
      <p class="lead">
        ${badge(status.state)} Version ${status.version}, up since ${formatTime(status.startedAt)}
      </p>
      <dl class="tiles">${this.#tiles(status)}</dl>
      ${problem ? card("Charts", empty(problem)) : html`<div class="charts">${charts}</div>`}
      <div class="pair">
        ${card("Latest transaction", latest ? waterfall(latest) : empty("There is none to show."))}
        ${card("Service groups", groupTable(status))}
      </div>
    `;
  }

  #tiles({ transactions, deadLetters }: NodeStatus): TemplateResult[] {
    const { latest } = this.#history;

    return [
      tile("Committed", latest?.commits),
      tile("Rolled back", latest?.rollbacks),
      tile("Deadlocks", latest?.deadlocks),
      tile("Running now", transactions),
      tile("Queued messages", latest?.queuedMessages),
      tile("Dead letters", deadLetters, deadLetters > 0 ? "bad" : ""),
    ];
  }
}

function tile(title: string, count: number | undefined, tone = ""): TemplateResult {
  const text = count === undefined ? "–" : formatCount(count);
  return html`<div class="card"><dt>${title}</dt><dd class=${tone}>${text}</dd></div>`;
}

function groupTable({ groups }: NodeStatus): TemplateResult {
  return table(
    groups,
    ({ name }) => name,
    [
      { title: "Group", cell: ({ name }) => name },
      { title: "State", cell: ({ state }) => badge(state) },
      { title: "Running", kind: "number", cell: ({ running }) => formatCount(running) },
      { title: "Waiting", kind: "number", cell: ({ queued }) => formatCount(queued) },
    ],
    "This node runs no groups.",
  );
}
