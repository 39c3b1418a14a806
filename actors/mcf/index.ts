export type { MessageContext, MessageInfo } from "./message-context.ts";
export type { EnqueueOptions } from "./messaging-context.ts";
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
