export { tpadvertise, tpunadvertise } from "./advertising.ts";
export { tpalloc, tpfree, tprealloc, tptypes } from "./buffers/allocation.ts";
export { type BufferType, X_C_TYPE, X_COMMON, X_OCTET } from "./buffers/buffer-type.ts";
export type { TypedBuffer } from "./buffers/typed-buffer.ts";
export * from "./constants.ts";
export { type Received, tpconnect, tpdiscon, tprecv, tpsend } from "./conversing.ts";
export { elog, getdiag, userlog } from "./diagnostics.ts";
export { type Reply, tpacall, tpcall, tpcancel, tpgetrply } from "./requests.ts";
export { type PlainServices, type XatmiOptions, xatmi } from "./server.ts";
export {
  type Outcome,
  type ServiceRoutine,
  type TPSVCINFO,
  tpreturn,
  tpservice,
  type XatmiService,
} from "./service.ts";
export * from "./tx.ts";
export { XopenError } from "./xopen-error.ts";
