import type { Login } from "../../protocol/access/reception.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { checkNewPassword, hashPassword, isPassword } from "./passwords.ts";
import { RateLimit } from "./rate-limit.ts";
import { callerName, type User, users } from "./users.ts";

const DEFAULT_LOGIN_MS = 8 * 3_600_000;

/** How many passwords may be waiting to be hashed. */
const MAX_CHECKING = 64;

const refusal = "Too many logins have failed.";

/** Turns a name and a password into a token that expires. */
export class Logins {
  readonly #monitor: Monitor;
  readonly #failuresByName: RateLimit;
  readonly #failuresByAddress: RateLimit;
  #checking = 0;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.#failuresByName = new RateLimit(monitor.clock, { burst: 5, intervalMs: 60_000, refusal });
    this.#failuresByAddress = new RateLimit(monitor.clock, {
      burst: 64,
      intervalMs: 1000,
      refusal,
    });
  }

  async login(body: unknown, address: string | undefined): Promise<Login> {
    const { name, password } = stringsOf(body, "name", "password");
    const checked = await this.#check("login", name, password, address);

    return this.#monitor.transactions.run(async (transaction) => {
      const user = await stillCurrent(transaction, name, checked);

      await this.#monitor.audit.add(transaction, { action: "login", by: name, address });
      return this.#issue(transaction, name, user);
    });
  }

  /** Ends every login of the user, and gives a new one. */
  async changePassword(body: unknown, address: string | undefined): Promise<Login> {
    const { name, password, newPassword } = stringsOf(body, "name", "password", "newPassword");
    const { transactions, access, audit } = this.#monitor;

    checkNewPassword(newPassword);
    const checked = await this.#check("password", name, password, address);
    const hash = await hashPassword(newPassword);

    return transactions.run(async (transaction) => {
      const user = await stillCurrent(transaction, name, checked);

      await users.put(transaction.records, name, { ...user, password: hash });
      await access.tokens.removeLogins(transaction, name);
      await audit.add(transaction, { action: "password", by: name, address });
      return this.#issue(transaction, name, user);
    });
  }

  async #check(action: string, name: string, password: string, address?: string): Promise<User> {
    if (!callerName.test(name)) throw wrongPassword();

    // An attempt counts as a failure until it succeeds, so guesses made at once are counted too.
    this.#failuresByAddress.take(address ?? "");
    this.#failuresByName.take(name);

    const user = await users.peek(this.#monitor.database, name);

    if ((await this.#compare(password, user)) && user) {
      this.#failuresByAddress.giveBack(address ?? "");
      this.#failuresByName.giveBack(name);
      return user;
    }

    // A name that does not exist may be a password typed into the wrong field.
    const by = user ? name : undefined;

    await this.#monitor.audit.record({ action, by, address, outcome: "NOT_AUTHENTICATED" });
    throw wrongPassword();
  }

  async #compare(password: string, user: User | undefined): Promise<boolean> {
    if (this.#checking >= MAX_CHECKING) {
      throw new SyncpointError("RATE_LIMITED", "Too many logins are under way. Try again shortly.");
    }

    this.#checking++;
    return isPassword(password, user?.password).finally(() => this.#checking--);
  }

  async #issue(transaction: Transaction, name: string, { roles, terminals }: User): Promise<Login> {
    const { access, clock, system } = this.#monitor;
    const expiresAt = clock.now() + (system.access?.options.loginMs ?? DEFAULT_LOGIN_MS);
    const grant = { name, roles, terminals, kind: "login", expiresAt } as const;
    const { token } = await access.tokens.issue(transaction, grant);

    return { token, expiresAt: new Date(expiresAt), caller: { name, roles } };
  }
}

/** Locks the user, whose password may have changed while the old one was being checked. */
async function stillCurrent({ records }: Transaction, name: string, checked: User): Promise<User> {
  const user = await users.get(records, name);
  if (user?.password.salt.toHex() === checked.password.salt.toHex()) return user;

  throw wrongPassword();
}

/** Unlike `checkOptions`, it never quotes a value. */
function stringsOf<Name extends string>(body: unknown, ...names: Name[]): Record<Name, string> {
  const fields = Object(body);
  if (names.every((name) => typeof fields[name] === "string")) return fields;

  const message = `The body must be an object with the strings ${names.join(", ")}.`;
  throw new SyncpointError("MALFORMED_REQUEST", message);
}

function wrongPassword(): SyncpointError {
  return new SyncpointError("NOT_AUTHENTICATED", "The name or the password is wrong.");
}
