import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Rule } from "../../protocol/options.ts";
import { Collection } from "../../storage/collection.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { hashPassword, type PasswordHash } from "./passwords.ts";

export interface User {
  roles: readonly string[];
  terminals: readonly string[];
  password: PasswordHash;
  createdAt: number;
}

export interface UserSettings {
  name: string;
  password?: string;
  roles?: readonly string[];
  terminals?: readonly string[];
}

export const users = new Collection<string, User>("access:users");

/** It has no colon, so it cannot be taken for a name that the node gives, such as `node:admin`. */
export const callerName: Rule = {
  expected: "1 to 128 of A-Z a-z 0-9 _ - . @ +",
  test: (it) => typeof it === "string" && /^[\w.@+-]{1,128}$/.test(it),
};

export async function createUser(
  monitor: Monitor,
  { name, password = "", roles = [], terminals = [] }: UserSettings,
): Promise<void> {
  const user = { roles, terminals, password: await hashPassword(password) };

  await monitor.transactions.run(async ({ records }) => {
    if (await users.get(records, name)) {
      throw new SyncpointError("ALREADY_EXISTS", `There is a user ${quote(name)} already.`);
    }

    await users.put(records, name, { ...user, createdAt: monitor.clock.now() });
  });
}

/** Changes what is given, and ends the user's logins. */
export async function updateUser(monitor: Monitor, settings: UserSettings): Promise<void> {
  const { name, roles, terminals } = settings;
  const password =
    settings.password === undefined ? undefined : await hashPassword(settings.password);

  await monitor.transactions.run(async (transaction) => {
    const user = await logOutEverywhere(transaction, name);

    await users.put(transaction.records, name, {
      ...user,
      roles: roles ?? user.roles,
      terminals: terminals ?? user.terminals,
      password: password ?? user.password,
    });
  });
}

export function deleteUser(monitor: Monitor, name: string): Promise<void> {
  return monitor.transactions.run(async (transaction) => {
    await logOutEverywhere(transaction, name);
    await users.delete(transaction.records, name);
  });
}

async function logOutEverywhere(transaction: Transaction, name: string): Promise<User> {
  const user = await users.get(transaction.records, name);
  if (!user) throw new SyncpointError("NOT_FOUND", `There is no user ${quote(name)}.`);

  await transaction.monitor.access.tokens.removeLogins(transaction, name);
  return user;
}
