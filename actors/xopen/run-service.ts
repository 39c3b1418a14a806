import { ServiceFailure } from "../../protocol/errors/service-failure.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Context } from "../context/context.ts";
import { type Envelope, labelOf } from "./buffers/envelope.ts";
import { unpack } from "./buffers/unpack.ts";
import { TPCONV, TPNOREPLY, TPRECVONLY, TPSENDONLY, TPTRAN } from "./constants.ts";
import { Program } from "./program.ts";
import type { Request } from "./schemas.ts";
import type { Server } from "./server.ts";
import { Outcome, type TPSVCINFO, type XatmiService } from "./service.ts";
import { XopenError } from "./xopen-error.ts";

export interface Offer {
  server: Server;
  name: string;
  service: XatmiService;
}

/** Runs a service routine as a plain handler, and holds it to the rules of `tpreturn`. */
export async function runService(offer: Offer, request: Request, ctx: Context): Promise<unknown> {
  const { server, name, service } = offer;
  const program = Program.of(ctx);
  const { port } = program;

  program.server = server;
  port.perform("checkAdvertised", { group: server.name, service: name });

  const svcinfo = enter(program, name, request);
  const wasDoomed = isDoomed(program);

  try {
    const outcome: unknown = await service.handler(svcinfo, ctx);
    checkEnding(program, outcome, request);

    const reply: Envelope = { $buffer: outcome.buffer, rcode: outcome.rcode };
    if (!outcome.isSuccess) throw new ServiceFailure("TPFAIL", reply);

    if (!wasDoomed && isDoomed(program)) throw wrong("returned TPSUCCESS in a doomed transaction");
    if (service.output) unpack(reply, [service.output, null], "TPEOTYPE");

    return request.wantsEnvelope ? reply : (outcome.buffer?.value ?? null);
  } catch (cause) {
    if (!(cause instanceof XopenError)) throw cause;

    // The caller must not take the service's own `TPENOENT` or `TPESVCFAIL` for one of its call.
    throw new SyncpointError("TPESVCERR", `${port.name} failed. ${cause.message}`, { cause });
  }
}

function enter(program: Program, name: string, request: Request): TPSVCINFO {
  const { data, noReply, conversation: token } = request;
  const { isInTransaction } = program;
  const svcinfo = { name, data, len: data?.size ?? 0, cd: 0, flags: isInTransaction ? TPTRAN : 0 };

  if (token === undefined) return { ...svcinfo, flags: svcinfo.flags | (noReply ? TPNOREPLY : 0) };

  program.port.perform("joinConversation", { token });

  const cd = program.nextDescriptor();
  const direction = program.port.perform("hasControl", { token }) ? TPSENDONLY : TPRECVONLY;

  program.connections.set(cd, { token, isOriginator: false, isInTransaction });
  return { ...svcinfo, cd, flags: svcinfo.flags | TPCONV | direction };
}

function checkEnding(
  { port, requests, connections, tx }: Program,
  outcome: unknown,
  { conversation: token }: Request,
): asserts outcome is Outcome {
  if (!(outcome instanceof Outcome)) throw wrong("must end with: return tpreturn(...)");
  if (tx.hasBegun) throw wrong("returned with the transaction of its tx_begin open");
  if (requests.size > 0) throw wrong("returned without collecting every reply");

  if ([...connections.values()].some(({ isOriginator }) => isOriginator)) {
    throw wrong("returned with a conversation of its own open");
  }

  if (token === undefined || port.perform("hasControl", { token })) return;

  if (outcome.isSuccess || outcome.buffer) {
    const what = outcome.isSuccess ? "TPSUCCESS" : labelOf(outcome.buffer);
    throw wrong(`returned ${what} without control of its conversation`);
  }
}

function isDoomed({ port }: Program): boolean {
  return (port.perform("inspectTransaction", null)?.state ?? "active") !== "active";
}

function wrong(what: string): XopenError {
  return new XopenError("TPEPROTO", `Its routine ${what}.`);
}
