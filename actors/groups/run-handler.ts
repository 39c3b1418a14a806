import { checkSchema } from "../../protocol/check-schema.ts";
import { checkValue } from "../../protocol/codec/check-value.ts";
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
    result = await checkSchema(output, result, "DCRPCER_INVALID_REPLY", `The result of ${path}`);

  const bytes = encode(result, "The result");
  if (bytes.length <= system.limits.messageBytes) return bytes;

  const reason = `The result of ${path} has ${bytes.length} bytes, and limits.messageBytes is ${system.limits.messageBytes}.`;
  throw new SyncpointError("DCRPCER_REPLY_TOO_BIG", reason);
}

/** Gives what the handler's `input` schema, if it has one, makes of `body`. */
export async function checkInput({ input, path }: Handler, body: unknown): Promise<unknown> {
  return input ? checkSchema(input, body, "DCRPCER_INVALID_ARGS", `The body for ${path}`) : body;
}
