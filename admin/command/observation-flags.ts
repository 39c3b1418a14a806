import { type Command, InvalidArgumentError } from "commander";
import { flag } from "./flags.ts";

export function addObservationFlags(command: Command): void {
  command.addOption(
    flag("--statistics <on|off>", "keep statistics and recent transactions").argParser(onOrOff),
  );
}

function onOrOff(text: string): boolean {
  if (text === "on" || text === "off") return text === "on";
  throw new InvalidArgumentError('It must be "on" or "off".');
}
