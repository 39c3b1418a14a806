import { type Envelope, labelOf } from "./buffers/envelope.ts";
import { TypedBuffer } from "./buffers/typed-buffer.ts";
import { TPNOTRAN } from "./constants.ts";
import type { Target } from "./monitor/directory.ts";
import type { Program } from "./program.ts";
import { XopenError } from "./xopen-error.ts";

export interface Addressed extends Target {
  envelope: Envelope;
  /** Whether the service will work in the caller's transaction. */
  joins: boolean;
}

/** Finds a service and checks a request to it. What is refused here dooms no transaction. */
export function address(
  program: Program,
  svc: string,
  data: TypedBuffer | null,
  flags: number,
): Addressed {
  if (typeof svc !== "string" || svc === "") {
    throw new XopenError("TPEINVAL", 'A service is named "SERVICE" or "group/SERVICE".');
  }

  const $buffer = TypedBuffer.pack(data);
  const target = program.port.perform("findService", { name: svc });
  const { accepted, transaction } = target;
  const isOffered = program.isInTransaction && !(flags & TPNOTRAN);

  if (accepted && !accepted.includes(labelOf(data))) {
    throw new XopenError(
      "TPEITYPE",
      `${svc} takes ${accepted.join(" or ")}, not ${labelOf(data)}.`,
    );
  }

  if (isOffered && transaction === "none") {
    throw new XopenError("TPETRAN", `${svc} joins no transaction. Call it with TPNOTRAN.`);
  }

  return { ...target, envelope: { $buffer }, joins: isOffered && transaction !== "new" };
}
