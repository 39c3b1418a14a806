import { decode, encode } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { MessageRequest } from "../../../protocol/gateway.ts";
import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import { withinTime } from "../../../protocol/time-limit.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { System } from "../../system/system.ts";
import type { EditedInput } from "./traffic-options.ts";

/** The terminal's later messages wait for the exit, so it must end. */
const EDIT_MS = 30_000;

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

  const editing = exit(
    { terminal, application, body: decode(request.body) },
    { applicationInfo: (name) => monitor.mcf.operations.applicationInfo(name) },
  );
  const edited =
    editing instanceof Promise ? await inTime(monitor, terminal, editing) : await editing;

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

function inTime<T>({ clock }: Monitor, terminal: string, editing: Promise<T>): Promise<T> {
  return withinTime(clock, EDIT_MS, editing, () => {
    const message = `The editInput of "${terminal}" did not answer within ${EDIT_MS} ms.`;
    return new SyncpointError("DCRPCER_TIMED_OUT", message);
  });
}
