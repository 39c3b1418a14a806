import { checkPlainMessage, type RootCallSettings } from "../call-settings.ts";
import type { Problem } from "../errors/problem.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";

/** The subprotocol whose frames are MessagePack, and may hold an array of envelopes. */
export const MSGPACK_PROTOCOL = "syncpoint.msgpack";

/** The close code for a consumer whose terminal another connection has taken. */
export const CLOSE_REPLACED = 4409;

/** Chosen by the client, to match an answer with its request. */
export type EnvelopeId = string | number;

export type ConversingEnvelope =
  | ({
      type: "connect";
      id: EnvelopeId;
      group: string;
      service: string;
      body: unknown;
      handOver?: boolean;
      transaction?: EnvelopeId;
    } & RootCallSettings)
  | { type: "send"; id: EnvelopeId; conversation: EnvelopeId; body: unknown; handOver?: boolean }
  | { type: "receive"; id: EnvelopeId; conversation: EnvelopeId }
  | { type: "disconnect"; id: EnvelopeId; conversation: EnvelopeId };

export type ClientEnvelope =
  | ({
      type: "call";
      id: EnvelopeId;
      group: string;
      service: string;
      body: unknown;
      key?: string;
      traceparent?: string;
      transaction?: EnvelopeId;
    } & RootCallSettings)
  | { type: "begin"; id: EnvelopeId; timeoutMs?: number; test?: boolean }
  | { type: "commit"; id: EnvelopeId; transaction: EnvelopeId }
  | { type: "rollback"; id: EnvelopeId; transaction: EnvelopeId }
  | {
      type: "message";
      id: EnvelopeId;
      application: string;
      body: unknown;
      key?: string;
      traceparent?: string;
      terminal?: string;
    }
  | ConversingEnvelope
  | { type: "ping"; id: EnvelopeId }
  | { type: "ack"; sequence: number };

export type ServerEnvelope =
  | { type: "reply"; id: EnvelopeId; body: unknown; event?: string }
  | { type: "accepted"; id: EnvelopeId }
  | { type: "error"; id: EnvelopeId | null; error: Problem }
  | { type: "push"; body: unknown }
  | { type: "output"; sequence: number; body: unknown };

/** The id to answer under, even when the rest of the envelope is wrong. */
export function idOf(value: unknown): EnvelopeId | null {
  const id = (value as { id?: unknown } | null | undefined)?.id;
  const isValid =
    typeof id === "string" ? id.length <= 255 && id.isWellFormed() : Number.isFinite(id);

  return isValid ? (id as EnvelopeId) : null;
}

/** The sequence that an acknowledgement names. */
export function sequenceOf(value: unknown): number {
  const sequence = (value as { sequence?: unknown } | null | undefined)?.sequence;
  if (Number.isSafeInteger(sequence) && Number(sequence) >= 0) return Number(sequence);

  throw malformed('An acknowledgement needs "sequence", a whole number.');
}

/** What a call says about itself, if anything. A null counts as absent. */
export function settingsOf(call: RootCallSettings): RootCallSettings | undefined {
  const { priority, timeoutMs, test } = call;
  if ((priority ?? timeoutMs ?? test) == null) return undefined;

  return {
    priority: priority ?? undefined,
    timeoutMs: timeoutMs ?? undefined,
    test: test ?? undefined,
  };
}

/** Throws unless `value` is an envelope that a client may send. */
export function checkEnvelope(value: unknown): asserts value is ClientEnvelope {
  const envelope = Object(value) as Record<string, unknown>;

  switch (envelope.type) {
    case "call":
    case "connect":
      checkRequest(envelope, ["group", "service"]);
      break;
    case "message":
      checkPlainMessage(envelope);
      checkRequest(
        envelope,
        envelope.terminal == null ? ["application"] : ["application", "terminal"],
      );
      break;
    case "begin":
    case "commit":
    case "rollback":
    case "send":
    case "receive":
    case "disconnect":
    case "ping":
      checkRequest(envelope, []);
      break;
    case "ack":
      sequenceOf(envelope);
      break;
    default:
      throw malformed(
        'An envelope is an object whose "type" is "call", "message", "ack", "begin", "commit", "rollback", "connect", "send", "receive", "disconnect" or "ping".',
      );
  }
}

function checkRequest(envelope: Record<string, unknown>, names: string[]): void {
  if (idOf(envelope) === null) {
    throw malformed(`A ${envelope.type} needs "id": a number, or up to 255 characters.`);
  }

  for (const name of names) {
    if (typeof envelope[name] !== "string") {
      throw malformed(`A ${envelope.type} needs "${name}", a string.`);
    }
  }
}

function malformed(message: string): SyncpointError {
  return new SyncpointError("MALFORMED_REQUEST", message);
}
