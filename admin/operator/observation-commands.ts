import type { Command } from "commander";
import type { LogPage, LogRequest } from "../../actors/observation/log-book.ts";
import { KEPT_LINES } from "../../actors/observation/log-book.ts";
import type { Statistic } from "../../actors/observation/report.ts";
import { asJson, asText, LOG_LEVELS } from "../../protocol/log.ts";
import { flag, wholeNumber } from "../command/flags.ts";
import { count, formatTable, print, show } from "./output.ts";
import { type NodeFlags, RemoteNode, withNodeFlags } from "./remote-node.ts";

const FOLLOW_WAIT_MS = 20_000;
const COLUMNS = ["id", "name", "count", "average", "maximum", "minimum", "unit"];

type LogFlags = NodeFlags & Pick<LogRequest, "level" | "limit"> & { follow?: boolean };

export function addObservationCommands(program: Command): void {
  const stats = program
    .command("stats")
    .description("statistics since the node started")
    .argument("[of]", "a group or group/name; by default the whole node");

  withNodeFlags(stats).action(async (of: string | undefined, flags: NodeFlags) => {
    const statistics = await new RemoteNode(flags).operate<Statistic[]>("stats", { of });
    await show(statistics, flags, (rows) => formatTable(rows, COLUMNS));
  });

  const logs = program
    .command("logs")
    .description("the last lines of a running node's log")
    .addOption(flag("--follow", "go on with new lines until Ctrl-C"))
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
