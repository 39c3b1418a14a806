import type { Command } from "commander";
import { KEPT_LINES, type LogPage, type LogRequest } from "../../actors/observation/log-book.ts";
import { asJson, asText, LOG_LEVELS } from "../../protocol/log.ts";
import { flag, wholeNumber } from "../command/flags.ts";
import { count, print } from "./output.ts";
import { type NodeFlags, RemoteNode, withNodeFlags } from "./remote-node.ts";

const FOLLOW_WAIT_MS = 20_000;

type LogFlags = NodeFlags & Pick<LogRequest, "level" | "limit"> & { follow?: boolean };

export function addLogs(program: Command): void {
  const logs = program
    .command("logs")
    .description("the last lines of a running node's log")
    .addOption(flag("-f, --follow", "go on with new lines until Ctrl-C"))
    .addOption(flag("--level <level>", "the lowest level; info by default").choices(LOG_LEVELS))
    .addOption(
      flag("--limit <count>", "how many to begin with; 100 by default").argParser(
        wholeNumber(1, KEPT_LINES),
      ),
    );

  withNodeFlags(logs).action(printLog);
}

async function printLog({ level, limit, follow, ...flags }: LogFlags): Promise<void> {
  const node = new RemoteNode(flags);
  const spell = flags.json ? asJson : asText;
  let request: LogRequest = { level, limit };

  do {
    const { entries, next, missed } = await node.operate<LogPage>("logs.read", request);

    if (missed > 0) console.error(`${count(missed, "line")} went by too fast to be shown.`);
    if (entries.length > 0) await print(entries.map(spell).join("\n"));

    request = { level, after: next, limit: KEPT_LINES, waitMs: FOLLOW_WAIT_MS };
  } while (follow);
}
