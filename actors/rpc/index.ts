export type { CallOptions } from "./calling-context.ts";
export {
  type Service,
  type ServiceOptions,
  type Spp,
  type SppOptions,
  service,
  spp,
} from "./spp.ts";
