export type { CrashLimit, SchedulingOptions } from "../groups/scheduling-options.ts";
export type { CallOptions } from "./call-options.ts";
export type { PendingCall, ReplyOptions } from "./pending-call.ts";
export type { CallOrigin } from "./rpc-commands.ts";
export {
  type Service,
  type ServiceOptions,
  type Spp,
  type SppOptions,
  service,
  spp,
} from "./spp.ts";
export { type SupOptions, sup } from "./sup.ts";
