import type { StandardSchemaV1 } from "@standard-schema/spec";
import { checkValue, formatPath } from "../../protocol/codec/check-value.ts";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { ServiceFailure } from "../../protocol/errors/service-failure.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { BranchPort } from "../context/branch-port.ts";
import { Context } from "../context/context.ts";
import { Scope } from "../context/scope.ts";
import { MessageContext } from "../mcf/message-context.ts";
import type { System } from "../system/system.ts";
import type { Delivery } from "./executor.ts";
import type { Handler } from "./handler-definition.ts";

const MAX_ISSUES = 20;

/** Takes a request from bytes, through its handler and schemas, to the bytes of the result. */
export async function runHandler(
  port: BranchPort,
  system: System,
  delivery: Delivery,
): Promise<Uint8Array> {
  const { handler, message } = delivery;
  const { input, output, path } = handler;
  const scope = new Scope(port, system);
  const ctx = message ? new MessageContext(scope, message) : new Context(scope);

  let body = decode(delivery.body);
  if (input) body = await checkInput(handler, body);

  let result: unknown;

  try {
    result = await scope.run(() => handler.handler(body, ctx));
  } catch (error) {
    if (error instanceof ServiceFailure) checkValue(error.details, `The failure of ${path}`);
    throw error;
  }

  if (output)
    result = await validate(output, result, "DCRPCER_INVALID_REPLY", `The result of ${path}`);

  const bytes = encode(result, "The result");
  if (bytes.length <= system.limits.messageBytes) return bytes;

  const reason = `The result of ${path} has ${bytes.length} bytes, and limits.messageBytes is ${system.limits.messageBytes}.`;
  throw new SyncpointError("DCRPCER_REPLY_TOO_BIG", reason);
}

/** Gives what the handler's `input` schema, if it has one, makes of `body`. */
export async function checkInput({ input, path }: Handler, body: unknown): Promise<unknown> {
  return input ? validate(input, body, "DCRPCER_INVALID_ARGS", `The body for ${path}`) : body;
}

async function validate(
  schema: StandardSchemaV1,
  value: unknown,
  code: "DCRPCER_INVALID_ARGS" | "DCRPCER_INVALID_REPLY",
  subject: string,
): Promise<unknown> {
  const result = await schema["~standard"].validate(value);
  if (!result.issues) return result.value;

  const issues = result.issues.slice(0, MAX_ISSUES).map(({ path = [], message }) => ({
    path: formatPath(path.map((step) => (typeof step === "object" ? step.key : step))),
    message: message.toWellFormed(),
  }));
  const reasons = issues.map(({ path, message }) => `${path}: ${message}`).join("; ");

  throw new SyncpointError(code, `${subject} is invalid. ${reasons}`, { details: { issues } });
}
