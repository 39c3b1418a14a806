import { decode, encode } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { MessageRequest } from "../../../protocol/gateway.ts";
import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { System } from "../../system/system.ts";
import type { EditedInput } from "./traffic-options.ts";

const editedRules: Rules<EditedInput> = { application: rules.string, body: rules.anything };

/** Gives what the terminal's `editInput`, if it has one, makes of a request. */
export async function editInput(
  monitor: Monitor,
  request: MessageRequest,
): Promise<MessageRequest> {
  const { terminal, application } = request;
  if (terminal === undefined) return request;

  const exit = monitor.system.messaging.terminal(terminal, "client").editInput;
  if (!exit) return request;

  const edited = await exit(
    { terminal, application, body: decode(request.body) },
    { applicationInfo: (name) => monitor.mcf.operations.applicationInfo(name) },
  );
  checkOptions(`The result of editInput for "${terminal}"`, edited, editedRules);

  return {
    ...request,
    application: edited.application ?? application,
    body: "body" in edited ? encode(edited.body, "The edited body") : request.body,
  };
}

/** Gives what the terminal's `editOutput`, if it has one, makes of an output or a reply. */
export function editOutput(system: System, terminal: string, body: Uint8Array): Uint8Array {
  const exit = system.messaging.terminal(terminal, "handler").editOutput;
  if (!exit) return body;

  const edited = encode(exit(decode(body), terminal), "The edited output");
  const limit = system.limits.messageBytes;
  if (edited.length <= limit) return edited;

  const message = `The edited output has ${edited.length} bytes, and limits.messageBytes is ${limit}.`;
  throw new SyncpointError("DCRPCER_REPLY_TOO_BIG", message);
}
