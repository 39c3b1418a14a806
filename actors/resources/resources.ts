import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Branch } from "../transactions/branch.ts";
import type { OpenResource } from "./resource.ts";

/** A node's open resources. */
export class Resources {
  readonly #open = new Map<string, OpenResource>();

  async open(monitor: Monitor): Promise<void> {
    for (const resource of monitor.system.resources)
      this.#open.set(resource.name, await resource.open(monitor));
  }

  named(name: string): OpenResource {
    const resource = this.#open.get(name);
    if (resource) return resource;

    const message = `The resource "${name}" is not listed. Add it to defineSystem({ resources }).`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#open.values()].map((resource) => resource.close()));
  }
}

export const resourceCommands = {
  useResource(
    branch: Branch,
    { name, request }: { name: string; request: unknown },
  ): Promise<unknown> {
    branch.transaction.demarcation?.checkInside();
    return branch.transaction.monitor.resources.named(name).serve(branch, request);
  },
};
