import { type CallSettings, callSettingRules } from "../../protocol/call-settings.ts";
import { type Rules, rules } from "../../protocol/options.ts";

export interface CallOptions extends CallSettings {
  /** Gives the call a transaction of its own, which commits whatever becomes of the caller's. */
  outside?: boolean;
  /** Keeps the instance that serves the call for this handler, until a call without `chained`. */
  chained?: boolean;
  /** Names the node that is to run it. */
  node?: string;
}

export const callRules: Rules<CallOptions> = {
  ...callSettingRules,
  outside: rules.boolean,
  chained: rules.boolean,
  node: rules.name,
};
