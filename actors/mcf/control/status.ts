import type { Monitor } from "../../node/monitor.ts";
import { DEFAULT_DIALOGUE_BYTES } from "../dialogues/dialogues.ts";
import type { ApplicationType } from "../mhp.ts";
import type { ControlStates } from "./control-target.ts";

/** An application's definition, and its state at one moment. */
export interface ApplicationInfo extends ControlStates {
  name: string;
  type: ApplicationType;
  queue: "disk" | "memory";
  /** How many messages are not yet dealt with, those on timers included. */
  queued: number;
  /** 0 unless it is `noans`. */
  queueLimit: number;
  timeoutMs: number;
  /** 0 unless it is `cont`. */
  dialogueBytes: number;
  group: ControlStates & { name: string; queued: number; isServing: boolean };
}

/** A terminal's state at one moment. Its family's holds and shutdowns count as its own. */
export interface TerminalInfo extends ControlStates {
  name: string;
  /** Whether a connection is having its outputs pushed to it. */
  isAttached: boolean;
  /** How many of its messages are not yet dealt with. */
  queued: number;
  /** The sequences of its last output, the last handed out, and the last acknowledged. */
  outputs: { last: number; handedOut: number; acknowledged: number };
  dialogue?: { next: string; expiresAt: Date };
}

export async function applicationInfo(monitor: Monitor, name: string): Promise<ApplicationInfo> {
  const { inputs, controls } = monitor.mcf;
  const application = monitor.system.messaging.application(name, "host");
  const { type, queue = "disk", dialogueBytes = DEFAULT_DIALOGUE_BYTES } = application;
  const group = monitor.system.messaging.group(application.group);
  const lengths = await Promise.all([...group.handlers.keys()].map((it) => inputs.lengthOf(it)));

  return {
    name,
    type,
    ...controls.statesOf("application", name),
    queue,
    queued: await inputs.lengthOf(name),
    queueLimit: type === "noans" ? inputs.limitOf(name) : 0,
    timeoutMs: application.timeoutMs ?? group.settings.timeoutMs,
    dialogueBytes: type === "cont" ? dialogueBytes : 0,
    group: {
      name: group.name,
      ...controls.statesOf("group", group.name),
      queued: lengths.reduce((sum, length) => sum + length, 0),
      isServing: monitor.groups.get(group.name)?.isServing ?? false,
    },
  };
}

export async function terminalInfo({ mcf }: Monitor, name: string): Promise<TerminalInfo> {
  const { last, handedOut, acknowledged } = await mcf.outputs.ledgerOf(name);
  const dialogue = await mcf.dialogues.find(name);

  return {
    name,
    input: mcf.controls.inputOf({ terminal: name }),
    schedule: mcf.controls.outputOf(name),
    isAttached: mcf.terminals.isAttached(name),
    queued: await mcf.inputs.backlogOf(name),
    outputs: { last, handedOut, acknowledged },
    ...(dialogue && { dialogue: { next: dialogue.next, expiresAt: new Date(dialogue.expiresAt) } }),
  };
}
