import { html, nothing, type TemplateResult } from "lit-html";
import type { Stretch, Waterfall } from "../../../actors/observation/waterfall.ts";
import { formatDuration, formatTime } from "./format.ts";
import { badge } from "./widgets.ts";

const KINDS = {
  queued: "Waiting for a slot",
  work: "Running",
  lock: "Waiting for a lock",
  point: "Trace point",
  commit: "Commit",
  sync: "Sync to disk",
  failed: "Failed",
} as const;

type Bar = Stretch & { kind: keyof typeof KINDS };

interface Row {
  label: string;
  depth: number;
  /** The last is the one whose length is written beside the row. */
  bars: Bar[];
  error?: string;
}

/** One transaction, laid out in time. */
export function waterfall(transaction: Waterfall): TemplateResult {
  const { id, name, outcome, error, startedAt, durationMs, omittedBranches } = transaction;
  const rows = rowsOf(transaction);
  const kinds = new Set(rows.flatMap(({ bars }) => bars.map(({ kind }) => kind)));
  const keyOf = (kind: Bar["kind"]): TemplateResult =>
    html`<li><span class="swatch ${kind}"></span>${KINDS[kind]}</li>`;

  return html`
    <div class="waterfall">
      <p class="summary">
        <strong>${name}</strong> ${badge(outcome)} ${error && html`<code>${error}</code>`}
        <span class="hint">${formatDuration(durationMs)} at ${formatTime(startedAt)}</span>
      </p>
      <ol>${rows.map((row) => renderRow(row, durationMs))}</ol>
      ${omittedBranches > 0 ? html`<p class="hint">${omittedBranches} more branches were not kept.</p>` : nothing}
      <ul class="key">${Array.from(kinds, keyOf)}</ul>
      <p class="hint"><code>${id}</code></p>
    </div>
  `;
}

function rowsOf({ branches, lockWaits, points, commit, sync }: Waterfall): Row[] {
  const single = (label: string, depth: number, kind: Bar["kind"], stretch: Stretch): Row => ({
    label,
    depth,
    bars: [{ ...stretch, kind }],
  });

  // What is absent comes over the wire as null.
  const rowsUnder = (owner: number | null, depth: number): Row[] => {
    const waits = lockWaits.filter(({ branch = null }) => branch === owner);
    const marks = points.filter(({ branch = null }) => branch === owner);

    const children = branches.flatMap((branch, index): Row[][] => {
      const { name, parent = null, queuedMs, startMs, endMs, error } = branch;
      if (parent !== owner) return [];

      const bars: Bar[] = [{ kind: error ? "failed" : "work", startMs, endMs }];
      if (queuedMs < startMs) bars.unshift({ kind: "queued", startMs: queuedMs, endMs: startMs });

      return [[{ label: name, depth, bars, error }, ...rowsUnder(index, depth + 1)]];
    });

    return [
      ...children,
      ...waits.map((wait) => [
        single(`lock on ${wait.space.replace(/^[dt]am:/, "")}`, depth, "lock", wait),
      ]),
      ...marks.map((point) => [single(point.name, depth, "point", point)]),
    ]
      .sort((one, other) => startOf(one) - startOf(other))
      .flat();
  };

  return [
    ...rowsUnder(null, 0),
    ...(commit ? [single("commit", 0, "commit", commit)] : []),
    ...(sync ? [single("sync", 0, "sync", sync)] : []),
  ];
}

function startOf([first]: Row[]): number {
  return first?.bars[0]?.startMs ?? 0;
}

function renderRow({ label, depth, bars, error }: Row, totalMs: number): TemplateResult {
  const lengthOf = ({ startMs, endMs }: Stretch): string => formatDuration(endMs - startMs);
  const percent = (ms: number): number => (totalMs > 0 ? (100 * ms) / totalMs : 0);

  // The policy forbids the style attribute. It allows the property.
  const renderBar = (bar: Bar): TemplateResult => html`
    <span
      class="bar ${bar.kind}"
      title="${KINDS[bar.kind]}: ${lengthOf(bar)}, from ${formatDuration(bar.startMs)}"
      .style=${`left: ${percent(bar.startMs)}%; width: ${percent(bar.endMs - bar.startMs)}%`}
    ></span>
  `;

  return html`
    <li>
      <span class="label" .style=${`--depth: ${depth}`}>
        ${label} ${error && html`<code class="bad">${error}</code>`}
      </span>
      <span class="track">${bars.map(renderBar)}</span>
      <span class="number">${lengthOf(bars.at(-1) as Bar)}</span>
    </li>
  `;
}
