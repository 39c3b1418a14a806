import { InvalidArgumentError, Option } from "commander";
import { list, wholeNumber } from "../command/flags.ts";
import { type OperationCommand, pagingFlags } from "./operation-command.ts";
import { readPassword } from "./read-password.ts";

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function holderFlags(): Option[] {
  return [
    new Option("--roles <roles>", "roles, with commas between").argParser(list),
    new Option("--terminals <names>", "the members of terminal families that it owns").argParser(
      list,
    ),
  ];
}

function duration(text: string): number {
  const [, amount, unit = ""] = /^([1-9]\d*)([smhd])$/.exec(text) ?? [];
  if (amount) return Number(amount) * (UNIT_MS[unit] as number);

  throw new InvalidArgumentError("It must be a time such as 90s, 15m, 12h or 30d.");
}

export const tokenCommands: OperationCommand[] = [
  { usage: "list", operation: "tokens.list", flags: pagingFlags() },
  {
    usage: "create <name>",
    operation: "tokens.create",
    flags: [
      ...holderFlags(),
      new Option("--expires-in <time>", "such as 12h or 30d").argParser(duration),
    ],
    prepare: ({ expiresIn, ...rest }) => ({ ...rest, expiresInMs: expiresIn }),
    describe: ({ token }: { token: string }) => token,
  },
  { usage: "revoke <id>", operation: "tokens.revoke" },
];

export const userCommands: OperationCommand[] = [
  { usage: "list", operation: "users.list", flags: pagingFlags() },
  {
    usage: "create <name>",
    operation: "users.create",
    flags: holderFlags(),
    prepare: async (input) => ({ ...input, password: await readPassword() }),
  },
  {
    usage: "update <name>",
    operation: "users.update",
    flags: [...holderFlags(), new Option("--new-password", "ask for a new password")],
    prepare: async ({ newPassword, ...rest }) =>
      newPassword ? { ...rest, password: await readPassword() } : rest,
  },
  { usage: "delete <name>", operation: "users.delete" },
];

export const auditCommand: OperationCommand = {
  usage: "audit",
  operation: "audit.list",
  flags: pagingFlags(wholeNumber(0, Number.MAX_SAFE_INTEGER)),
  columns: ["sequence", "at", "by", "action", "outcome", "address", "handler", "details"],
};
