import { type AnyStateMachine, matchesState, type Snapshot, type StateValue } from "xstate";
import { messageOf, reasonOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Delay } from "./delays.ts";

/** An instance of a statechart, as it is stored. */
export interface Instance {
  /** The `version` of the machine that stored it. */
  version: string | undefined;
  snapshot: StoredSnapshot;
  delays: Delay[];
}

/** What XState's `getPersistedSnapshot` gives for a machine. */
export type StoredSnapshot = Snapshot<unknown> & {
  value: StateValue;
  context: Record<string, unknown>;
  children: Record<string, { src: string; snapshot: Partial<StoredSnapshot> }>;
};

/** What `migrate` is given. */
export interface StoredState {
  version: string | undefined;
  state: StateValue;
  context: Record<string, unknown>;
}

export type Migrate = (stored: StoredState) => { state: StateValue; context: object };

/** An actor whose error its parent has handled may still be a child. An `Error` cannot be stored. */
export function storable(snapshot: StoredSnapshot): StoredSnapshot {
  if (snapshot.status === "error") return { ...snapshot, error: messageOf(snapshot.error) };
  if (!snapshot.children) return snapshot;

  const children = Object.entries(snapshot.children).map(([id, child]) => [
    id,
    { ...child, snapshot: storable(child.snapshot as StoredSnapshot) },
  ]);

  return { ...snapshot, children: Object.fromEntries(children) };
}

/** Gives a snapshot that `machine` can read, by way of `migrate` if need be. */
export function restore(
  { name, machine, migrate }: { name: string; machine: AnyStateMachine; migrate?: Migrate },
  { version, snapshot }: Instance,
): { snapshot: StoredSnapshot; isMigrated: boolean } {
  const misfit =
    version === machine.version
      ? misfitOf(machine, snapshot)
      : `it is of version ${version ?? "none"}, and the machine of ${machine.version ?? "none"}`;
  if (misfit === undefined) return { snapshot, isMigrated: false };

  const refuse = (reason: string, remedy: string): SyncpointError =>
    new SyncpointError(
      "SNAPSHOT_UNREADABLE",
      `The machine of "${name}" cannot read a stored instance: ${reason}. ${remedy}`,
    );
  if (!migrate) throw refuse(misfit, "Give the statechart a migrate function.");

  const { state, context } = Object(
    migrate({ version, state: snapshot.value, context: snapshot.context }),
  );
  if (state === undefined || typeof context !== "object") {
    throw refuse(misfit, "Its migrate function must give { state, context }.");
  }

  const children = Object.entries(snapshot.children).filter(([, it]) => logicOf(machine, it.src));
  const migrated = { ...snapshot, value: state, context, children: Object.fromEntries(children) };
  const remaining = misfitOf(machine, migrated);
  if (remaining !== undefined) throw refuse(remaining, "Its migrate function must mend that.");

  return { snapshot: migrated, isMigrated: true };
}

/** XState would fill in a missing state and drop an unknown child, and say nothing of either. */
function misfitOf(machine: AnyStateMachine, snapshot: StoredSnapshot): string | undefined {
  const { value, context, children } = snapshot;

  try {
    const resolved = machine.resolveState({ value, context }).value;

    if (!matchesState(resolved, value)) {
      return `its state ${JSON.stringify(value)} lacks a part of ${JSON.stringify(resolved)}`;
    }
  } catch (error) {
    return reasonOf(error);
  }

  for (const { src, snapshot: child } of Object.values(children)) {
    const logic = logicOf(machine, src);
    if (!logic) return `the machine has no actor "${src}"`;

    const misfit = "resolveState" in logic && misfitOf(logic, child as StoredSnapshot);
    if (misfit) return misfit;
  }

  return undefined;
}

/** An actor that is written inline is stored as `xstate.invoke.<index>.<state id>`. */
function logicOf(machine: AnyStateMachine, src: string): AnyStateMachine | undefined {
  const [, index, stateId = ""] = /^xstate\.invoke\.(\d+)\.(.*)/.exec(src) ?? [];
  if (index === undefined) return machine.implementations.actors[src] as AnyStateMachine;

  try {
    const invoked = [machine.getStateNodeById(stateId).config.invoke].flat()[Number(index)];
    return invoked?.src as AnyStateMachine | undefined;
  } catch {
    return undefined;
  }
}
