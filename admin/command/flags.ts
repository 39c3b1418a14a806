import { InvalidArgumentError, Option } from "commander";

/** A flag with its twin in the environment: `--allowed-hosts` is also `SYNCPOINT_ALLOWED_HOSTS`. */
export function flag(spelling: string, description: string): Option {
  const option = new Option(spelling, description);
  return option.env(`SYNCPOINT_${option.name().toUpperCase().replaceAll("-", "_")}`);
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export function nonEmpty(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It must not be empty.");
  return text;
}

export function list(text: string): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}

/** For a flag that may be given more than once. */
export function appendList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...list(text)];
}
