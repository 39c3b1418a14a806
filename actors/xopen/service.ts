import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Context } from "../context/context.ts";
import type { HandlerOptions } from "../groups/handler-definition.ts";
import type { BufferType } from "./buffers/buffer-type.ts";
import type { PackedBuffer } from "./buffers/envelope.ts";
import { TypedBuffer } from "./buffers/typed-buffer.ts";
import { TPSUCCESS } from "./constants.ts";
import { XopenError } from "./xopen-error.ts";

/** What a service routine is told of its request. */
export interface TPSVCINFO<Data = TypedBuffer | null> {
  readonly name: string;
  readonly data: Data;
  /** The size of `data`, in bytes. */
  readonly len: number;
  /** Of `TPTRAN`, `TPNOREPLY`, `TPCONV`, `TPSENDONLY` and `TPRECVONLY`, those that hold. */
  readonly flags: number;
  /** With `TPCONV`, the conversation's descriptor. */
  readonly cd: number;
}

export type ServiceRoutine<Data = TypedBuffer | null> = (
  svcinfo: TPSVCINFO<Data>,
  ctx: Context,
) => Awaitable<Outcome>;

/** One type, or a list of them. `null` stands for no buffer, and `"ALL"` for any that the group knows. */
export type Input = BufferType | null | readonly (BufferType | null)[] | "ALL";

export type DataOf<Given> =
  Given extends BufferType<infer Value>
    ? TypedBuffer<Value>
    : Given extends readonly (infer Each)[]
      ? DataOf<Each>
      : Given extends null
        ? null
        : TypedBuffer | null;

export interface XatmiService<In extends Input = Input, Result = unknown>
  extends Pick<HandlerOptions, "timeoutMs" | "transaction"> {
  /** What it takes. `"ALL"` by default. */
  input?: In;
  /** The type of its buffer with `TPSUCCESS`. */
  output?: BufferType<Result>;
  /** Replaces the group's. */
  autotran?: boolean;
  /** `false` keeps it from callers until `tpadvertise`. */
  advertised?: boolean;
  handler(svcinfo: TPSVCINFO<DataOf<In>>, ctx: Context): Awaitable<Outcome>;
}

/** What `tpreturn` gives, for the routine to return. */
export class Outcome {
  readonly isSuccess: boolean;
  readonly rcode: number;
  readonly buffer: PackedBuffer | null;

  constructor(isSuccess: boolean, rcode: number, buffer: PackedBuffer | null) {
    this.isSuccess = isSuccess;
    this.rcode = rcode;
    this.buffer = buffer;
  }
}

/**
 * Gives a service routine the types of its buffers.
 *
 * @example
 * tpservice({ input: hotel, output: hotel, handler: ({ data }) => tpreturn(TPSUCCESS, 0, data) });
 */
export function tpservice<const In extends Input = "ALL", Result = unknown>(
  options: XatmiService<In, Result>,
): NoInfer<XatmiService<In, Result>> {
  return options;
}

/**
 * Says how a service ends. Any `rval` but `TPSUCCESS` is a failure, which dooms the transaction.
 *
 * @example
 * return tpreturn(TPFAIL, NO_ROOM, tpalloc(notice, { text: "Fully booked" }));
 */
export function tpreturn(rval: number, rcode = 0, data: TypedBuffer | null = null): Outcome {
  if (!Number.isSafeInteger(rcode)) throw new XopenError("TPEINVAL", "rcode is a whole number.");

  return new Outcome(rval === TPSUCCESS, rcode, TypedBuffer.pack(data));
}
