import type { ActorLogic, EventObject, Snapshot } from "xstate";

/**
 * The same machine, working out each transition only once. XState takes microseconds for one,
 * and a request makes several for each branch.
 *
 * The machine must have flat states and no context, actions or children, so that a state and an
 * event decide the next state. Events are told apart by identity, so send the same objects.
 */
export function rememberTransitions<
  State extends Snapshot<unknown> & { value: string },
  Event extends EventObject,
>(machine: ActorLogic<State, Event>): ActorLogic<State, Event> {
  const known = new Map<string, Map<Event, State>>();

  return {
    getInitialSnapshot: (scope, input) => machine.getInitialSnapshot(scope, input),
    getPersistedSnapshot: (snapshot) => machine.getPersistedSnapshot(snapshot),

    transition(snapshot, event, scope) {
      const remembered = known.get(snapshot.value)?.get(event);
      if (remembered) return remembered;

      const next = machine.transition(snapshot, event, scope);
      known.set(snapshot.value, new Map(known.get(snapshot.value)).set(event, next));
      return next;
    },
  };
}
