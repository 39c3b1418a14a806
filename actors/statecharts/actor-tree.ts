import { type AnyActorRef, isMachineSnapshot } from "xstate";

/** The ids of the children that lead from the root actor to another. It outlasts a restore. */
export type ActorPath = string[];

export function pathOf(actor: AnyActorRef): ActorPath {
  return actor._parent ? [...pathOf(actor._parent), actor.id] : [];
}

export function actorAt(root: AnyActorRef, path: ActorPath): AnyActorRef | undefined {
  return path.reduce<AnyActorRef | undefined>((actor, id) => actor && childrenOf(actor)[id], root);
}

/** An actor and all its descendants. */
export function actorsUnder(actor: AnyActorRef): AnyActorRef[] {
  return [actor, ...Object.values(childrenOf(actor)).flatMap((it) => (it ? actorsUnder(it) : []))];
}

/** Whether it is a promise, a callback or an observable under way, none of which can be stored. */
export function isWorking(actor: AnyActorRef): boolean {
  const snapshot = actor.getSnapshot();
  return snapshot.status === "active" && !isMachineSnapshot(snapshot) && "input" in snapshot;
}

function childrenOf(actor: AnyActorRef): Record<string, AnyActorRef | undefined> {
  const snapshot = actor.getSnapshot();
  return isMachineSnapshot(snapshot) ? snapshot.children : {};
}
