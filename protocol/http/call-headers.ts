import type { RootCallSettings } from "../call-settings.ts";

/** A call's settings, from its headers. A text that is no such value stays, for the node to refuse. */
export function callSettingsOf(headers: Headers): RootCallSettings | undefined {
  const priority = parse(headers.get("syncpoint-priority"));
  const timeoutMs = parse(headers.get("syncpoint-timeout-ms"));
  const test = parse(headers.get("syncpoint-test"));

  if ((priority ?? timeoutMs ?? test) === undefined) return undefined;
  return { priority, timeoutMs, test } as RootCallSettings;
}

function parse(text: string | null): unknown {
  if (text === null) return undefined;
  if (text === "true" || text === "false") return text === "true";

  return /^\d+$/.test(text) ? Number(text) : text;
}
