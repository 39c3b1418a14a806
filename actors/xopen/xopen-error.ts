import type { xopenCodes } from "../../protocol/errors/codes/xopen.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { TypedBuffer } from "./buffers/typed-buffer.ts";

export type XopenCode = Exclude<keyof typeof xopenCodes, "CONVERSATION_DISCONNECTED">;

export interface XopenErrorOptions {
  cause?: unknown;
  details?: unknown;
  tpurcode?: number;
  data?: TypedBuffer | null;
  revent?: number;
}

/**
 * What an XATMI or TX function throws where C has it return an error.
 *
 * @example
 * if (error instanceof XopenError && error.tperrno === TPESVCFAIL) report(error.tpurcode, error.data);
 */
export class XopenError extends SyncpointError {
  /** The same as `number`. For a TX function it is the return code. */
  readonly tperrno: number;
  /** The `rcode` of a service that returned `TPFAIL`. */
  readonly tpurcode: number;
  /** The buffer of a service that returned `TPFAIL`. */
  readonly data: TypedBuffer | null;
  /** With `TPEEVENT`, the event that ended the conversation. */
  readonly revent: number;
  /** From `tpgetrply`, the call whose reply failed. */
  cd = 0;

  constructor(code: XopenCode, message: string, options: XopenErrorOptions = {}) {
    super(code, message, options);
    this.tperrno = this.number as number;
    this.tpurcode = options.tpurcode ?? 0;
    this.data = options.data ?? null;
    this.revent = options.revent ?? 0;
  }
}
