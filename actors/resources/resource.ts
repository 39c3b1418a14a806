import type { Monitor } from "../node/monitor.ts";
import type { Branch } from "../transactions/branch.ts";

/** An outside database that commits with a system. It is listed in the system's `resources`. */
export interface Resource {
  readonly kind: "resource";
  readonly name: string;
  /** @internal */
  open(monitor: Monitor): Promise<OpenResource>;
}

export interface OpenResource {
  /** Does some work in the branch's transaction. The request and the answer are plain data. */
  serve(branch: Branch, request: unknown): Promise<unknown>;
  close(): Promise<void>;
}

export function isResource(value: unknown): value is Resource {
  return (value as Resource | undefined)?.kind === "resource";
}
