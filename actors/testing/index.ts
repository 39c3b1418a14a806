export type { CrashPoint } from "./crashable-store.ts";
export { ManualClock } from "./manual-clock.ts";
export type { Stub } from "./stubs.ts";
export {
  type LogLine,
  startTest,
  type TestNode,
  type TestOptions,
  type TestRestartOptions,
} from "./test-node.ts";
