export { type ActorServiceOptions, actorService } from "./actor-service.ts";
export { ctxOf, fromHandler } from "./episode.ts";
export type { StoredState } from "./restore.ts";
export {
  type InstanceView,
  type Statechart,
  type StatechartOptions,
  statechart,
} from "./statechart.ts";
