import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Context } from "../context/context.ts";
import { address } from "./address.ts";
import type { BufferType } from "./buffers/buffer-type.ts";
import { isEnvelope } from "./buffers/envelope.ts";
import { TypedBuffer } from "./buffers/typed-buffer.ts";
import { unpack, unpackReply } from "./buffers/unpack.ts";
import {
  TPEV_DISCONIMM,
  TPEV_SENDONLY,
  TPEV_SVCERR,
  TPEV_SVCFAIL,
  TPEV_SVCSUCC,
  TPNOBLOCK,
  TPNOCHANGE,
  TPNOTRAN,
  TPRECVONLY,
  TPSENDONLY,
} from "./constants.ts";
import { type Connection, checkFlags, Program } from "./program.ts";
import type { Reply } from "./requests.ts";
import { translate } from "./translate.ts";
import { XopenError } from "./xopen-error.ts";

export interface Received<Value = unknown> extends Reply<Value> {
  /** `TPEV_SENDONLY` if control came with it, `TPEV_SVCSUCC` if the service has ended, or 0. */
  revent: number;
}

const events = { TPEV_SENDONLY, TPEV_SVCSUCC };

/**
 * Starts a conversation. `TPSENDONLY` keeps control of it, and `TPRECVONLY` gives that away.
 *
 * @example
 * const cd = tpconnect(ctx, "STATEMENT", range, TPRECVONLY);
 */
export function tpconnect(
  ctx: Context,
  svc: string,
  data: TypedBuffer | null,
  flags: number,
): number {
  const program = Program.of(ctx);

  return program.now(() => {
    checkFlags("tpconnect", flags, TPNOTRAN | TPSENDONLY | TPRECVONLY);

    if (!(flags & TPSENDONLY) === !(flags & TPRECVONLY)) {
      throw new XopenError("TPEINVAL", "tpconnect needs either TPSENDONLY or TPRECVONLY.");
    }

    const { group, service, envelope, joins } = address(program, svc, data, flags);
    const call = { group, service, body: program.scope.encodeBody(envelope), outside: !joins };
    const token = program.port.perform("connect", { call, handOver: !!(flags & TPRECVONLY) });
    const cd = program.nextDescriptor();

    program.connections.set(cd, { token, isOriginator: true, isInTransaction: joins });
    return cd;
  });
}

/**
 * Sends a buffer, and with `TPRECVONLY` gives up control. It waits while the other end is far behind.
 *
 * @example
 * await tpsend(ctx, cd, line);
 */
export function tpsend(
  ctx: Context,
  cd: number,
  data: TypedBuffer | null = null,
  flags = 0,
): Promise<void> {
  const program = Program.of(ctx);

  return program.later(async () => {
    checkFlags("tpsend", flags, TPRECVONLY);

    const body = program.scope.encodeBody({ $buffer: TypedBuffer.pack(data) });
    const turn = { body, handOver: !!(flags & TPRECVONLY), mayWait: !(flags & TPNOBLOCK) };

    await over(program, cd, ({ token }) => program.port.perform("sendTurn", { token, ...turn }));
  });
}

/**
 * Receives a buffer or an event. An event that ends the conversation badly is thrown, as `TPEEVENT`.
 *
 * @example
 * const { data, revent } = await tprecv(ctx, cd, TPNOFLAGS, line);
 */
export function tprecv<Value = unknown>(
  ctx: Context,
  cd: number,
  flags = 0,
  expected?: BufferType<Value>,
): Promise<Received<Value>> {
  const program = Program.of(ctx);

  return program.later(async () => {
    checkFlags("tprecv", flags, expected ? TPNOCHANGE : 0);

    const mayWait = !(flags & TPNOBLOCK);
    const connection = connectionOf(program, cd);
    const turn = await over(program, cd, ({ token }) =>
      program.port.perform("receiveTurn", { token, mayWait }),
    );
    const body = decode(turn.body);

    if (turn.event === "TPEV_SVCSUCC") {
      program.port.perform("disconnect", { token: connection.token, hasEnded: true });
      program.connections.delete(cd);
    }

    return {
      data: bufferOf(program, connection, body, expected) as TypedBuffer<Value> | null,
      revent: turn.event ? events[turn.event] : 0,
      tpurcode: (turn.event === "TPEV_SVCSUCC" && isEnvelope(body) && body.rcode) || 0,
    };
  });
}

/** Breaks off a conversation that this program started, and rolls back the service's transaction. */
export function tpdiscon(ctx: Context, cd: number): void {
  const program = Program.of(ctx);

  program.now(() => {
    const { token, isOriginator } = connectionOf(program, cd);

    if (!isOriginator) {
      throw new XopenError("TPEBADDESC", "A service ends its conversation with tpreturn.");
    }

    program.port.perform("disconnect", { token });
    program.connections.delete(cd);
  });
}

function connectionOf(program: Program, cd: number): Connection {
  const connection = program.connections.get(cd);
  if (connection) return connection;

  throw new XopenError("TPEBADDESC", `No conversation is open under the descriptor ${quote(cd)}.`);
}

function bufferOf(
  program: Program,
  { isOriginator, isInTransaction }: Connection,
  body: unknown,
  expected: BufferType | undefined,
): TypedBuffer | null {
  try {
    if (isOriginator || expected) return unpackReply(body, expected);

    // The originator may be a client, whose buffers no one has checked.
    return unpack(body, program.server?.known ?? [], "TPEOTYPE");
  } catch (error) {
    if (isInTransaction && error instanceof XopenError) {
      program.port.perform("doomTransaction", { reason: error.message });
    }

    throw error;
  }
}

/** Runs one step of a conversation, and makes an event of a failure that ends it. */
async function over<T>(
  program: Program,
  cd: number,
  step: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = connectionOf(program, cd);

  try {
    return await step(connection);
  } catch (cause) {
    const code = cause instanceof SyncpointError ? cause.code : undefined;
    if (code === "TPEBLOCK" || code === "TPEPROTO") throw cause;

    program.connections.delete(cd);
    if (connection.isOriginator) abandon(program, connection);

    throw eventOf(translate(cause), connection);
  }
}

/** A service outside the transaction outlives a deadlock of its originator, and must not wait on. */
function abandon({ port }: Program, { token }: Connection): void {
  try {
    port.perform("disconnect", { token });
  } catch {
    // The branch has ended, which has cut its conversations.
  }
}

function eventOf(error: unknown, { isOriginator }: Connection): unknown {
  if (!(error instanceof XopenError)) return error;
  if (error.code !== "TPESVCFAIL" && error.code !== "TPESVCERR") return error;

  const { message, cause, details, tpurcode, data } = error;
  if (!isOriginator) return new XopenError("TPEEVENT", message, { cause, revent: TPEV_DISCONIMM });

  const revent = error.code === "TPESVCFAIL" ? TPEV_SVCFAIL : TPEV_SVCERR;
  return new XopenError("TPEEVENT", message, { cause, details, tpurcode, data, revent });
}
