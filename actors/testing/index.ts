export type { CrashPoint } from "./crashable-store.ts";
export { ManualClock } from "./manual-clock.ts";
export type { Stub } from "./stubs.ts";
export {
  type LogLine,
  type RestartOptions,
  startTest,
  type TestNode,
  type TestOptions,
} from "./test-node.ts";
