import { OPERATOR_ROLES } from "../../../protocol/access/reception.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { type Rules, rules } from "../../../protocol/options.ts";
import { isRole } from "../../access/access-options.ts";
import type { AuditEntry } from "../../access/audit-log.ts";
import {
  callerName,
  createUser,
  deleteUser,
  type UserSettings,
  updateUser,
  users,
} from "../../access/users.ts";
import type { Monitor } from "../../node/monitor.ts";
import {
  action,
  DEFAULT_LIMIT,
  type Named,
  namedRules,
  type Paging,
  pagingRules,
  query,
} from "../operation.ts";

export interface Holder extends Named {
  roles?: readonly string[];
  terminals?: readonly string[];
}

export interface TokenSettings extends Holder {
  expiresInMs?: number;
}

export interface UserSummary extends Required<Holder> {
  createdAt: Date;
}

export interface TokenSummary extends UserSummary {
  id: string;
  kind: "api" | "login";
  expiresAt: Date | null;
}

const role = "node:admin";
const TEN_YEARS_MS = 3650 * 86_400_000;

const holderRules: Rules<Holder> = {
  name: rules.required(callerName),
  roles: rules.listOf(
    `roles (the node's own are ${OPERATOR_ROLES.join(", ")})`,
    (it) => isRole(it) && (!it.startsWith("node:") || OPERATOR_ROLES.some((own) => own === it)),
  ),
  terminals: rules.listOf(
    "terminal names, which may end in *",
    (it) => typeof it === "string" && /^(?:[\w-]{1,64}\*?|\*)$/.test(it),
  ),
};

// A rule's refusal quotes the value, so a password is checked where it is hashed.
const userRules: Rules<UserSettings> = { ...holderRules, password: rules.anything };

function withoutPassword({ password, ...rest }: UserSettings): unknown {
  return { ...rest, setsPassword: password !== undefined };
}

export const accessOperations = {
  "tokens.list": query({
    summary: "API tokens and logins",
    role,
    input: pagingRules,
    run: listTokens,
  }),

  "tokens.create": action({
    summary: "make an API token, which is shown once",
    role,
    input: { ...holderRules, expiresInMs: rules.wholeNumber(1, TEN_YEARS_MS) },
    run: createToken,
  }),

  "tokens.revoke": action({
    summary: "end a token or a login, and close its connections",
    role,
    input: {
      id: rules.required({
        expected: "the 16 digits that tokens.list shows",
        test: (it) => typeof it === "string" && /^[0-9a-f]{16}$/.test(it),
      }),
    },
    run: revokeToken,
  }),

  "users.list": query({
    summary: "users and their roles",
    role,
    input: pagingRules,
    run: listUsers,
  }),

  "users.create": action({
    summary: "add a user with a password",
    role,
    input: userRules,
    redact: withoutPassword,
    run: createUser,
  }),

  "users.update": action({
    summary: "change a user's password, roles or terminals, and end the user's logins",
    role,
    input: userRules,
    redact: withoutPassword,
    run: updateUser,
  }),

  "users.delete": action({
    summary: "remove a user, and end the user's logins",
    role,
    input: namedRules,
    run: (monitor, { name }: Named): Promise<void> => deleteUser(monitor, name),
  }),

  "audit.list": query({
    summary: "the latest entries of the audit log, or those after a sequence",
    role,
    input: { ...pagingRules, after: rules.wholeNumber(0) },
    run: ({ audit }, { after, limit = DEFAULT_LIMIT }: Paging<number>): Promise<AuditEntry[]> =>
      audit.list(after, limit),
  }),
};

async function listTokens(
  { access }: Monitor,
  { after, limit = DEFAULT_LIMIT }: Paging,
): Promise<TokenSummary[]> {
  const page = await access.tokens.list(after, limit);

  return page.map(([id, { name, kind, roles, terminals, createdAt, expiresAt }]) => ({
    id,
    name,
    kind,
    roles,
    terminals,
    createdAt: new Date(createdAt),
    expiresAt: expiresAt === undefined ? null : new Date(expiresAt),
  }));
}

function createToken(
  { access, clock, transactions }: Monitor,
  { name, roles = [], terminals = [], expiresInMs }: TokenSettings,
): Promise<{ id: string; token: string }> {
  const expiresAt = expiresInMs === undefined ? undefined : clock.now() + expiresInMs;

  return transactions.run((transaction) =>
    access.tokens.issue(transaction, { name, roles, terminals, kind: "api", expiresAt }),
  );
}

async function revokeToken(
  { access, transactions }: Monitor,
  { id }: { id: string },
): Promise<void> {
  if (await transactions.run((transaction) => access.tokens.remove(transaction, id))) return;
  throw new SyncpointError("NOT_FOUND", `There is no token with the id ${quote(id)}.`);
}

async function listUsers(
  { database }: Monitor,
  { after, limit = DEFAULT_LIMIT }: Paging,
): Promise<UserSummary[]> {
  const page = await users.list(database, { gt: after }, limit);

  return page.map(([name, { roles, terminals, createdAt }]) => ({
    name,
    roles,
    terminals,
    createdAt: new Date(createdAt),
  }));
}
