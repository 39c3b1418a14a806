import { html, nothing, type TemplateResult } from "lit-html";
import type { ActorNode } from "../../../../actors/observation/actor-tree.ts";
import { formatState } from "../format.ts";
import type { Host, View } from "../view.ts";
import { badge, card, rowButton } from "../widgets.ts";

export class ActorsView implements View<ActorNode> {
  readonly title = "Actors";
  readonly needs = "actors.tree";
  readonly isLive = true;
  readonly #host: Host;

  constructor(host: Host) {
    this.#host = host;
  }

  load(): Promise<ActorNode> {
    return this.#host.api.run("actors.tree");
  }

  render(root: ActorNode): TemplateResult {
    return card("Supervision tree", html`<ul class="tree">${this.#actor(root)}</ul>`);
  }

  #actor(actor: ActorNode): TemplateResult {
    const { name, group, state, failures, reason, children } = actor;
    const failed = `${failures} ${failures === 1 ? "failure" : "failures"}`;

    return html`
      <li>
        <div class="actor">
          ${group ? html`<strong>${group}</strong>` : name} ${badge(state)}
          ${failures > 0 ? badge(failed, "bad") : nothing}
          <span class="hint grow">${[...factsOf(actor), reason].filter(Boolean).join(" · ")}</span>
          ${this.#button(actor)}
        </div>
        ${children.length > 0 ? html`<ul>${children.map((it) => this.#actor(it))}</ul>` : nothing}
      </li>
    `;
  }

  #button({ group: name, state }: ActorNode): unknown {
    const host = this.#host;
    if (!name || !host.may("groups.hold")) return nothing;

    const [text, operation, done] =
      state === "serving"
        ? (["Hold", "groups.hold", "Held"] as const)
        : (["Release", "groups.release", "Released"] as const);

    return rowButton(text, name, () =>
      host.report(host.api.run(operation, { name }), `${done} ${name}.`),
    );
  }
}

function factsOf({ kind, strategy, policy, running, queued }: ActorNode): string[] {
  if (kind === "group") return [kind, policy, `${running} running`, `${queued} waiting`];

  return strategy ? [kind, formatState(strategy)] : [kind, policy];
}
