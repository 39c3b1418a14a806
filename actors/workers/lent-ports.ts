import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { BranchPort } from "../context/branch-port.ts";
import type { MonitorSide, Part } from "./contract.ts";

/** Ports outlast their jobs a little, so that work which a handler left running dooms its transaction. */
const KEPT_JOBS = 2;

/** The ports that a worker may use, by job. */
export class LentPorts implements Pick<MonitorSide, "read" | "invoke"> {
  readonly #ports = new Map<number, BranchPort>();
  readonly #returned: number[] = [];
  #jobs = 0;

  lend(port: BranchPort): number {
    this.#ports.set(++this.#jobs, port);
    return this.#jobs;
  }

  takeBack(job: number): void {
    if (this.#returned.push(job) > KEPT_JOBS) this.#ports.delete(this.#returned.shift() as number);
  }

  readonly read: MonitorSide["read"] = (job, part, member) => {
    const value = Reflect.get(this.#find(job, part), member);
    return typeof value === "function" ? { isMethod: true } : { isMethod: false, value };
  };

  readonly invoke: MonitorSide["invoke"] = (job, part, method, ...args) => {
    const target = this.#find(job, part);
    return Reflect.get(target, method).apply(target, args);
  };

  #find(job: number, part: Part): object {
    const port = this.#ports.get(job);
    if (!port) throw new SyncpointError("DCTRNER_PROTO", "A ctx is used after its end.");

    return part === "port" ? port : port.records;
  }
}
