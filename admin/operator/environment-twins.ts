import type { Command } from "commander";
import { flag } from "../command/flags.ts";

const DENIAL = /^(?:|0|false|no|off)$/i;

/** Gives every flag of the command and those beneath it a twin in the environment. */
export function addEnvironmentTwins(command: Command): void {
  for (const option of command.options) option.envVar ??= flag(option.flags, "").envVar;
  for (const child of command.commands) addEnvironmentTwins(child);
}

/** Commander takes any value of a switch's twin for a yes, even `false`. */
export function heedDenials(command: Command): void {
  for (const option of command.options) {
    const name = option.attributeName();
    if (!option.isBoolean() || command.getOptionValueSource(name) !== "env") continue;

    if (DENIAL.test(process.env[option.envVar ?? ""] ?? "")) command.setOptionValue(name, false);
  }
}
