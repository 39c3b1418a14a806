export type { ControlSide, ControlState } from "./control/control-target.ts";
export type { ApplicationInfo, TerminalInfo } from "./control/status.ts";
export type { Dialogue } from "./dialogues/dialogue.ts";
export type {
  DeadLetter,
  ErrorEvent,
  ErrorEventName,
  ErrorEventOptions,
} from "./failures/error-event.ts";
export type { MessageContext, MessageInfo, MessageRollbackOptions } from "./message-context.ts";
export type { ExchangeOptions, OutputOptions } from "./messaging-context.ts";
export {
  type ApplicationOptions,
  type ApplicationType,
  application,
  type Mhp,
  type MhpOptions,
  mhp,
  type RetryOptions,
} from "./mhp.ts";
export {
  type TerminalDefinition,
  type TerminalOptions,
  terminal,
} from "./terminals/terminal-definition.ts";
export type { EditedInput, TerminalInput } from "./terminals/traffic-options.ts";
export {
  type ScheduleDefinition,
  type ScheduleOptions,
  schedule,
} from "./timers/schedule-definition.ts";
export type { ScheduleInfo } from "./timers/schedules.ts";
export type { EnqueueOptions, UserTimerOptions } from "./timers/timer-context.ts";
export type { TimerInfo, TimerVerdict } from "./timers/timer-info.ts";
