import { defaultLimits, type Limits } from "../../../actors/system/limits.ts";
import type { DefinitionKind } from "../read/operands.ts";
import type { Folder } from "../read/read-folder.ts";
import { type Found, NO_LIMIT, Precedence } from "./precedence.ts";
import type { Report } from "./report.ts";

export const BRANCH_TIME_LIMITS: readonly string[] = [
  "trn_expiration_time",
  "trn_limit_time",
  "trn_completion_limit_time",
];

/** The system's limits, as far as the system service definitions set them. */
export function planLimits(folder: Folder, report: Report): Partial<Limits> {
  const limits: Partial<Limits> = {};
  const within = (kind: DefinitionKind) => new Precedence([folder.single(kind)], report);

  const set = (limit: keyof Limits, operand: Found | undefined, unit = 1): void => {
    if (!operand) return;

    limits[limit] = operand.number * unit;
    operand.applied(`limits.${limit} is ${limits[limit]}`);
  };

  const setTime = (limit: keyof Limits, operand: Found | undefined): void => {
    if (operand?.number === 0) operand.unused(NO_LIMIT);
    else set(limit, operand, 1000);
  };

  const [client, dam] = [within("client"), within("dam")];
  const transactionMs = client.timeLimit("limits.transactionMs", ...BRANCH_TIME_LIMITS);

  if (transactionMs) limits.transactionMs = transactionMs;

  set("bodyBytes", within("common").find("rpc_max_message_size"), 1 << 20);
  set("children", within("transaction").findOrDefault("trn_max_subordinate_count"));
  set("updatedBlocks", updatedBlocks(dam));
  set("cacheBytes", ...cacheSize(dam));
  setTime("idleTransactionMs", client.findOrDefault("clt_inquire_time"));
  setTime("lockWaitMs", within("lock").find("lck_wait_timeout"));

  return limits;
}

function updatedBlocks(dam: Precedence): Found | undefined {
  const blocks = dam.findOrDefault("dam_update_block");
  const excess = dam.find("dam_update_block_over");

  if (excess?.text !== "flush") {
    excess?.applied("a transaction that changes more blocks fails");
    return blocks;
  }

  excess.applied("dam_update_block does not bound a transaction");
  blocks?.unused("dam_update_block_over is flush");
  return undefined;
}

function cacheSize(dam: Precedence): [size: Found | undefined, unit?: number] {
  const [fixed, least] = [dam.find("dam_cache_size_fix"), dam.find("dam_cache_size")];
  const size = fixed ?? least;
  if (!size) return [undefined];

  const kilobyte = dam.find("dam_kb_size");
  const unit = kilobyte?.number ?? 1000;

  if (fixed) least?.unused("dam_cache_size_fix comes first");
  kilobyte?.applied(`the cache size counts in units of ${unit} bytes`);

  if (fixed || size.number * unit > defaultLimits.cacheBytes) return [size, unit];

  size.unused("it is a minimum, and the cache is larger by default");
  return [undefined];
}
