import { plainFields } from "./log-fields.ts";
import { checkOptions, type Rules, rules } from "./options.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];

/** Facts about a log line. An `error` is shown with its stack. */
export interface LogFields {
  error?: unknown;
  [name: string]: unknown;
}

/** Where the node writes what an operator should know. */
export type Log = (level: LogLevel, message: string, fields?: LogFields) => void;

/** A line whose fields are JSON values. */
export interface LogLine {
  time: Date;
  level: LogLevel;
  message: string;
  fields: Record<string, unknown>;
}

export interface LogOptions {
  /** `"text"`, the default, is for people. `"json"` is one object to a line. */
  format?: "text" | "json";
  /** The lowest level that is written. `"info"` by default. */
  level?: LogLevel;
}

const logRules: Rules<LogOptions> = {
  format: rules.oneOf("text", "json"),
  level: rules.oneOf(...LOG_LEVELS),
};

const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/**
 * Makes a log that writes to standard error.
 *
 * @example
 * await start(system, { log: createLog({ format: "json" }) });
 */
export function createLog(options: LogOptions = {}): Log {
  checkOptions("createLog", options, logRules);

  const { format = "text", level: least = "info" } = options;
  const spell = format === "json" ? asJson : asText;

  return (level, message, fields) => {
    if (!isAtLeast(level, least)) return;
    console.error(spell({ time: new Date(), level, message, fields: plainFields(fields) }));
  };
}

export const consoleLog: Log = createLog();

export function isAtLeast(level: LogLevel, least: LogLevel): boolean {
  return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(least);
}

export function asJson({ time, level, message, fields }: LogLine): string {
  const head = { time, level, message };

  // The head comes first, and no field replaces a part of it.
  return JSON.stringify({ ...head, ...fields, ...head });
}

/** Users' text cannot forge a line: control characters are escaped, and a stack is indented. */
export function asText({ time, level, message, fields: { error, ...fields } }: LogLine): string {
  const facts = Object.entries(fields).map(([name, value]) => ` ${name}=${wordOf(value)}`);
  const head = `${time.toISOString()} ${level} ${message}${facts.join("")}`;
  const stack = typeof error === "string" ? error : JSON.stringify(error);

  return [head, ...(stack?.split("\n") ?? [])].map(printable).join("\n  ");
}

function wordOf(value: unknown): string {
  return typeof value === "string" && /^[^\s"=]+$/.test(value) ? value : JSON.stringify(value);
}

function printable(text: string): string {
  return text.replace(UNPRINTABLE, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
