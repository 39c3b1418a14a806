export type LogLevel = "debug" | "info" | "warn" | "error";

/** Facts about a log line. An `error` is shown with its stack. */
export interface LogFields {
  error?: unknown;
  [name: string]: unknown;
}

/** Where the node writes what an operator should know. */
export type Log = (level: LogLevel, message: string, fields?: LogFields) => void;

/** Writes to standard error, for people. */
export const consoleLog: Log = (level, message, { error, ...fields } = {}) => {
  if (level === "debug") return;

  const facts = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ` ${name}=${value}`);
  const stack = error instanceof Error ? error.stack : error;

  console.error(`${new Date().toISOString()} ${level} ${message}${facts.join("")}`);
  if (stack !== undefined) console.error(stack);
};
