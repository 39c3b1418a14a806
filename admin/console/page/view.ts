import type { TemplateResult } from "lit-html";
import type { OperationName } from "../../../actors/operations/operation-table.ts";
import type { Api } from "./api.ts";

/** One page of the console. The shell loads its data, and drops a load that a later one overtook. */
export interface View<Data = unknown> {
  readonly title: string;
  /** It is offered only to those who may run this. */
  readonly needs: OperationName;
  /** Whether it is loaded again every second. */
  readonly isLive: boolean;
  load(): Promise<Data>;
  render(data: Data): TemplateResult;
}

/** What the shell does for a view. */
export interface Host {
  readonly api: Api;
  may(operation: OperationName): boolean;
  /** Renders the data that it has. */
  redraw(): void;
  /** Loads the data again, and renders it. */
  refresh(): Promise<void>;
  /** Waits for an operator's action, tells how it went, and refreshes. */
  report(action: Promise<unknown>, success: string): Promise<void>;
}
