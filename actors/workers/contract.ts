import type { Delivery } from "../groups/executor.ts";
import type { Origin } from "./origin.ts";
import type { Outline } from "./outline.ts";

/** The port itself, or its `records`. */
export type Part = "port" | "records";

/** A delivery whose handler is given by name. */
export type Order = Omit<Delivery, "handler"> & { handler: string };

/** What a worker does for the monitor. A job is one run of user code over one branch's port. */
export interface WorkerSide {
  /** Loads the group and runs its `onStart`. */
  open(origin: Origin, outline: Outline): Promise<void>;
  handle(job: number, order: Order): Promise<Uint8Array>;
  /** Runs the function that was given to `life.transaction`. */
  transact(job: number, program: number): Promise<void>;
  abort(job: number, reason: Error): void;
  /** Runs the group's `onStop`. */
  close(): Promise<void>;
}

/** What the monitor does for a worker. */
export interface MonitorSide {
  /** Looks at a member of a job's port. */
  read(job: number, part: Part, member: string): { isMethod: boolean; value?: unknown };
  invoke(job: number, part: Part, method: string, ...args: unknown[]): unknown;
  editOutput(body: unknown, terminal: string): unknown;
  /** Runs a transaction whose work is the worker's `program`. */
  transaction(program: number): Promise<void>;
  /** Ends the group's life. */
  exit(error?: unknown): void;
  /** Reports an error that no handler is there to catch. */
  stray(error: unknown): void;
}
