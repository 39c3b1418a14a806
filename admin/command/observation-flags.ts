import { type Command, InvalidArgumentError } from "commander";
import {
  type ObservationOptions,
  ratioRule,
  urlRule,
} from "../../actors/observation/tracing-options.ts";
import { createLog, LOG_LEVELS, type Log, type LogOptions } from "../../protocol/log.ts";
import type { Rule } from "../../protocol/options.ts";
import { flag, nonEmpty } from "./flags.ts";

interface ObservationFlags {
  logFormat?: LogOptions["format"];
  logLevel?: LogOptions["level"];
  tracingUrl?: string;
  tracingService?: string;
  tracingRatio?: number;
}

export function addObservationFlags(command: Command): void {
  const flags = [
    flag("--log-format <format>", "how the log is written; text by default").choices([
      "text",
      "json",
    ]),
    flag("--log-level <level>", "the lowest level written; info by default").choices(LOG_LEVELS),
    flag(
      "--statistics <on|off>",
      "keep statistics and recent transactions; on by default",
    ).argParser(onOrOff),
    flag("--tracing-url <url>", "send spans to this OTLP/HTTP collector").argParser((text) =>
      checked(text, urlRule),
    ),
    flag("--tracing-service <name>", "the service name of the spans").argParser(nonEmpty),
    flag("--tracing-ratio <number>", "the share of new traces to keep; 1 by default").argParser(
      (text) => checked(Number(nonEmpty(text)), ratioRule),
    ),
  ];

  for (const option of flags) command.addOption(option);
}

/** Replaces the flags above with the options that `start` takes. */
export function observationOf<Flags extends object>(
  command: Command,
  flags: Flags & ObservationFlags,
): Flags & ObservationOptions & { log: Log } {
  const { logFormat, logLevel, tracingUrl: url, tracingService, tracingRatio, ...rest } = flags;

  if (url === undefined && (tracingService ?? tracingRatio) !== undefined) {
    command.error("error: --tracing-service and --tracing-ratio need --tracing-url");
  }

  return {
    ...(rest as Flags),
    log: createLog({ format: logFormat, level: logLevel }),
    tracing: url === undefined ? undefined : { url, service: tracingService, ratio: tracingRatio },
  };
}

function onOrOff(text: string): boolean {
  if (text === "on" || text === "off") return text === "on";
  throw new InvalidArgumentError('It must be "on" or "off".');
}

function checked<Value>(value: Value, { test, expected }: Rule): Value {
  if (test(value)) return value;
  throw new InvalidArgumentError(`It must be ${expected}.`);
}
