import { html, nothing, type TemplateResult } from "lit-html";
import type { TerminalInfo } from "../../../../actors/mcf/control/status.ts";
import { formatCount } from "../format.ts";
import { type Page, Pager } from "../pager.ts";
import { type Column, table } from "../table.ts";
import type { Host, View } from "../view.ts";
import { badge, card, rowButton } from "../widgets.ts";

type Terminals = Page<TerminalInfo, string>;

export class TerminalsView implements View<Terminals> {
  readonly title = "Terminals";
  readonly needs = "terminals.list";
  readonly isLive = true;
  readonly #host: Host;
  readonly #pager: Pager<string>;

  readonly #columns: Column<TerminalInfo>[] = [
    { title: "Terminal", cell: ({ name }) => html`<strong>${name}</strong>` },
    { title: "Input", cell: ({ input }) => badge(input) },
    { title: "Schedule", cell: ({ schedule }) => badge(schedule) },
    { title: "Attached", cell: ({ isAttached }) => (isAttached ? "yes" : "no") },
    { title: "Dialogue", cell: ({ dialogue }) => dialogue?.next ?? "–" },
    { title: "Queued", kind: "number", cell: ({ queued }) => formatCount(queued) },
    { title: "Outputs", kind: "number", cell: ({ outputs }) => formatCount(outputs.last) },
    {
      title: "Unacknowledged",
      kind: "number",
      cell: ({ outputs }) => formatCount(outputs.last - outputs.acknowledged),
    },
    { title: "Actions", kind: "actions", cell: (terminal) => this.#button(terminal) },
  ];

  constructor(host: Host) {
    this.#host = host;
    this.#pager = new Pager(host);
  }

  load(): Promise<Terminals> {
    return this.#pager.load(
      (paging) => this.#host.api.run("terminals.list", paging),
      ({ name }) => name,
    );
  }

  render(page: Terminals): TemplateResult {
    const rows = table(page.rows, ({ name }) => name, this.#columns, "There are no terminals.");
    return card("Logical terminals", rows, this.#pager.render(page));
  }

  #button({ name, input, schedule }: TerminalInfo): unknown {
    const host = this.#host;
    if (!host.may("terminals.hold")) return nothing;

    const [text, operation, done] =
      input === "open" && schedule === "open"
        ? (["Hold", "terminals.hold", "Held"] as const)
        : (["Release", "terminals.release", "Released"] as const);

    return rowButton(text, name, () =>
      host.report(host.api.run(operation, { name }), `${done} ${name}.`),
    );
  }
}
