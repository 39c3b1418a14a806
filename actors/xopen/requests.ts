import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Context } from "../context/context.ts";
import { type Addressed, address } from "./address.ts";
import type { BufferType } from "./buffers/buffer-type.ts";
import { isEnvelope, labelOf } from "./buffers/envelope.ts";
import type { TypedBuffer } from "./buffers/typed-buffer.ts";
import { unpackReply } from "./buffers/unpack.ts";
import { TPGETANY, TPNOBLOCK, TPNOCHANGE, TPNOREPLY, TPNOTRAN } from "./constants.ts";
import { checkFlags, type OpenRequest, Program } from "./program.ts";
import { translate } from "./translate.ts";
import { XopenError } from "./xopen-error.ts";

/** What a service gave to `tpreturn` with `TPSUCCESS`. */
export interface Reply<Value = unknown> {
  data: TypedBuffer<Value> | null;
  tpurcode: number;
}

/**
 * Calls a service and waits for its reply. With `expected`, a reply of another type is `TPEOTYPE`.
 *
 * @example
 * const { data, tpurcode } = await tpcall(ctx, "SEATS", request, TPNOFLAGS, flight);
 */
export function tpcall<Value = unknown>(
  ctx: Context,
  svc: string,
  data: TypedBuffer | null = null,
  flags = 0,
  expected?: BufferType<Value>,
): Promise<Reply<Value>> {
  const program = Program.of(ctx);

  return program.later(async () => {
    checkFlags("tpcall", flags, TPNOTRAN | TPNOCHANGE);

    const to = address(program, svc, data, flags);
    const body = await ctx.call(to.group, to.service, bodyFor(to), { outside: !to.joins });

    return replyOf(program, body, { sent: data, isInTransaction: to.joins }, flags, expected);
  });
}

/**
 * Sends a request, and gives the descriptor that `tpgetrply` takes. With `TPNOREPLY` it gives 0.
 *
 * @example
 * const cd = tpacall(ctx, "ROOMS", request);
 */
export function tpacall(
  ctx: Context,
  svc: string,
  data: TypedBuffer | null = null,
  flags = 0,
): number {
  const program = Program.of(ctx);

  return program.now(() => {
    checkFlags("tpacall", flags, TPNOTRAN | TPNOREPLY);

    const to = address(program, svc, data, flags);

    if (flags & TPNOREPLY) {
      if (to.joins) throw new XopenError("TPEINVAL", "In a transaction, TPNOREPLY needs TPNOTRAN.");

      to.envelope.noReply = true;
      ctx.notify(to.group, to.service, bodyFor(to), { outside: true });
      return 0;
    }

    const call = ctx.startCall(to.group, to.service, bodyFor(to), { outside: !to.joins });
    const cd = program.nextDescriptor();

    program.requests.set(cd, { call, sent: data, isInTransaction: to.joins });
    return cd;
  });
}

/**
 * Collects the reply to a `tpacall`: that of `cd`, or with `TPGETANY` the first to come.
 *
 * @example
 * const { cd, data } = await tpgetrply(ctx, 0, TPGETANY);
 */
export function tpgetrply<Value = unknown>(
  ctx: Context,
  cd: number,
  flags = 0,
  expected?: BufferType<Value>,
): Promise<Reply<Value> & { cd: number }> {
  const program = Program.of(ctx);

  return program.later(async () => {
    checkFlags("tpgetrply", flags, TPGETANY | TPNOCHANGE);

    const chosen = await choose(program, cd, flags);
    const request = requestOf(program, chosen);

    try {
      const body = await request.call.reply();
      return { ...replyOf(program, body, request, flags, expected), cd: chosen };
    } catch (cause) {
      const error = translate(cause);

      if (error instanceof XopenError) error.cd = chosen;
      throw error;
    } finally {
      program.requests.delete(chosen);
    }
  });
}

/** Gives up the reply to a request that is no part of the transaction. The service runs on. */
export function tpcancel(ctx: Context, cd: number): void {
  const program = Program.of(ctx);

  program.now(() => {
    const { call, isInTransaction } = requestOf(program, cd);

    if (isInTransaction) {
      throw new XopenError("TPETRAN", `The call ${cd} is a part of the transaction. Collect it.`);
    }

    call.discard();
    program.requests.delete(cd);
  });
}

/** A plain service knows no envelopes. */
function bodyFor({ accepted, envelope }: Addressed): unknown {
  return accepted ? envelope : (envelope.$buffer?.value ?? null);
}

function requestOf(program: Program, cd: number): OpenRequest {
  const request = program.requests.get(cd);
  if (request) return request;

  throw new XopenError("TPEBADDESC", `No reply is awaited under the descriptor ${quote(cd)}.`);
}

/** The descriptor whose reply to take. */
async function choose(program: Program, cd: number, flags: number): Promise<number> {
  if (!(flags & (TPGETANY | TPNOBLOCK))) return cd;

  const cds = flags & TPGETANY ? [...program.requests.keys()] : [cd];
  const among = cds.map((each) => requestOf(program, each).call.descriptor);
  const mayWait = !(flags & TPNOBLOCK);

  if (cds.length === 0) throw new XopenError("TPEBADDESC", "No reply is awaited.");

  const ended = await program.port.perform("awaitReplyAmong", { among, mayWait });
  if (ended === undefined) throw new XopenError("TPEBLOCK", "No reply has come yet.");

  return cds[among.indexOf(ended)] as number;
}

function replyOf<Value>(
  program: Program,
  body: unknown,
  { sent, isInTransaction }: Omit<OpenRequest, "call">,
  flags: number,
  expected: BufferType<Value> | undefined,
): Reply<Value> {
  try {
    const data = unpackReply(body, expected) as TypedBuffer<Value> | null;

    if (flags & TPNOCHANGE && !expected && data && labelOf(data) !== labelOf(sent)) {
      throw new XopenError("TPEOTYPE", `Expected ${labelOf(sent)}, but got ${labelOf(data)}.`);
    }

    return { data, tpurcode: (isEnvelope(body) && body.rcode) || 0 };
  } catch (error) {
    // The service has done its work, and its caller will never learn the result.
    if (isInTransaction && error instanceof SyncpointError) {
      program.port.perform("doomTransaction", { reason: error.message });
    }

    throw error;
  }
}
