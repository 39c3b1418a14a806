import type { ErrorCode } from "../../protocol/errors/error-codes.ts";
import { ServiceFailure } from "../../protocol/errors/service-failure.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { isEnvelope } from "./buffers/envelope.ts";
import { TypedBuffer } from "./buffers/typed-buffer.ts";
import { type XopenCode, XopenError } from "./xopen-error.ts";

const counterparts: Partial<Record<ErrorCode, XopenCode>> = {
  DCRPCER_ALL_RECEIVED: "TPEBADDESC",
  DCRPCER_INVALID_DES: "TPEBADDESC",
  DCRPCER_MESSAGE_TOO_BIG: "TPEINVAL",
  DCRPCER_NO_SUCH_SERVICE: "TPENOENT",
  DCRPCER_NO_SUCH_SERVICE_GROUP: "TPENOENT",
  DCRPCER_SERVICE_CLOSED: "TPENOENT",
  DCRPCER_SERVER_BUSY: "TPELIMIT",
  DCRPCER_TRNCHK_EXTEND: "TPELIMIT",
  DCRPCER_OLTF_NOT_UP: "TPESYSTEM",
  DCRPCER_SERVICE_NOT_UP: "TPESYSTEM",
  DCRPCER_SYSERR: "TPESYSTEM",
  DCRPCER_TIMED_OUT: "TPETIME",
  TRANSACTION_TIMED_OUT: "TPETIME",
  DCTRNER_PROTO: "TPEPROTO",
  TPEBADDESC: "TPEBADDESC",
  TPEBLOCK: "TPEBLOCK",
  TPENOENT: "TPENOENT",
  TPEPROTO: "TPEPROTO",
};

/** Says in XATMI's terms what the monitor or a service threw. */
export function translate(cause: unknown): unknown {
  if (cause instanceof ServiceFailure) return failureOf(cause);
  if (cause instanceof XopenError || !(cause instanceof SyncpointError)) return cause;

  // XATMI has no word for a deadlock, and this code is what tells a client to try again.
  if (cause.code === "DCLCKER_DLOCK") return cause;

  return new XopenError(counterparts[cause.code] ?? "TPESVCERR", cause.message, { cause });
}

function failureOf(cause: ServiceFailure): XopenError {
  const { code, message, details } = cause;
  const reply = code === "TPFAIL" && isEnvelope(details) ? details : undefined;

  return new XopenError("TPESVCFAIL", message, {
    cause,
    details,
    tpurcode: reply?.rcode,
    data: reply?.$buffer && new TypedBuffer(reply.$buffer),
  });
}
