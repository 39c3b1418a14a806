import type { Caller } from "../../protocol/access/caller.ts";
import type {
  Credential,
  Login,
  OpenOperation,
  OperationSummary,
  OperatorRole,
  Reception,
  Visit,
} from "../../protocol/access/reception.ts";
import { type Awaitable, andThen } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { FrontDoor } from "../node/front-door.ts";
import type { Monitor } from "../node/monitor.ts";
import { hasOperatorRole, noToken, refusal } from "./roles.ts";
import { idOfToken } from "./tokens.ts";

/** Access control and the operations, as the routes see them. */
export class FrontDesk implements Reception {
  readonly hasRules: boolean;
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.hasRules = monitor.system.access !== undefined;
    this.#monitor = monitor;
  }

  receive({ token, address }: Credential): Awaitable<Visit> {
    const monitor = this.#monitor;

    if (token === undefined) {
      if (!monitor.system.access?.hasOpenRule) throw noToken();
      return { gateway: new FrontDoor(monitor, "client", monitor.access.anonymous(address)) };
    }

    return andThen(monitor.access.authenticate(token), (pass) => ({
      gateway: new FrontDoor(monitor, "client", pass),
      onEnded: (listener) => pass.onEnded(listener),
    }));
  }

  async identify({ token }: Credential, role?: OperatorRole): Promise<Caller> {
    if (token === undefined) throw noToken();

    const caller = (await this.#monitor.access.authenticate(token)).caller as Caller;
    if (role && !hasOperatorRole(caller, role)) throw refusal(caller, `lacks the role ${role}`);

    return caller;
  }

  login(body: unknown, { address }: Credential): Promise<Login> {
    return this.#monitor.admit(() => this.#monitor.access.logins.login(body, address));
  }

  changePassword(body: unknown, { address }: Credential): Promise<Login> {
    return this.#monitor.admit(() => this.#monitor.access.logins.changePassword(body, address));
  }

  async logout(credential: Credential): Promise<void> {
    const { access, audit, transactions } = this.#monitor;
    const { name } = await this.identify(credential);
    const id = idOfToken(credential.token ?? "");

    await this.#monitor.admit(() =>
      transactions.run(async (transaction) => {
        if (id === undefined || !(await access.tokens.remove(transaction, id, "login"))) {
          const message = "Only a token from /auth/login can log out. Others are revoked.";
          throw new SyncpointError("MALFORMED_REQUEST", message);
        }

        await audit.add(transaction, { action: "logout", by: name, address: credential.address });
      }),
    );
  }

  async listOperations(credential: Credential): Promise<OperationSummary[]> {
    const caller = await this.identify(credential, "node:viewer");
    return this.#monitor.operations.list().filter(({ role }) => hasOperatorRole(caller, role));
  }

  async openOperation(name: string, credential: Credential): Promise<OpenOperation> {
    const monitor = this.#monitor;
    const caller = await this.identify(credential, "node:viewer");
    const { role, isAudited = false, input, isBulk } = monitor.operations.find(name);
    const { bodyBytes, transactionBytes } = monitor.system.limits;
    const actor = { by: caller.name, address: credential.address };

    if (!hasOperatorRole(caller, role)) {
      const error = refusal(caller, `lacks the role ${role}, which ${name} needs`);

      await monitor.admit(() =>
        monitor.audit.record({ ...actor, action: name, outcome: error.code }),
      );
      throw error;
    }

    return {
      isAudited,
      input,
      maxBodyBytes: isBulk ? transactionBytes : bodyBytes,
      run: (given) => monitor.admit(() => monitor.operations.run(name, given, actor)),
    };
  }
}
