import { MAX_DELAY_MS } from "../../protocol/clock.ts";
import { isFailure } from "../../protocol/errors/problem.ts";
import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Context } from "../context/context.ts";
import {
  TX_ACTIVE,
  TX_CHAINED,
  TX_COMMIT_COMPLETED,
  TX_COMMIT_DECISION_LOGGED,
  TX_NOT_SUPPORTED,
  TX_OK,
  TX_ROLLBACK_ONLY,
  TX_TIMEOUT_ROLLBACK_ONLY,
  TX_UNCHAINED,
} from "./constants.ts";
import { Program } from "./program.ts";
import { XopenError } from "./xopen-error.ts";

export interface TXINFO {
  /** The transaction's id, or `null` outside one. */
  xid: string | null;
  when_return: number;
  transaction_control: number;
  /** In seconds, for the next transaction. 0 stands for `limits.transactionMs`. */
  transaction_timeout: number;
  transaction_state: number;
}

const states = {
  active: TX_ACTIVE,
  timedOut: TX_TIMEOUT_ROLLBACK_ONLY,
  doomed: TX_ROLLBACK_ONLY,
};

/** The codes with which a commit is known to have rolled back. */
const ROLLED_BACK: readonly string[] = [
  "DCTRNER_ROLLBACK",
  "DCLCKER_DLOCK",
  "DCDAMER_JNLOV",
  "TRANSACTION_TIMED_OUT",
  "TRANSACTION_TOO_BIG",
];

const MAX_TIMEOUT_SECONDS = Math.floor(MAX_DELAY_MS / 1000);

/** Undoes `tx_close`. A handler starts with its resource managers open. */
export function tx_open(ctx: Context): number {
  Program.of(ctx).tx.isOpen = true;
  return TX_OK;
}

/** Makes the handler's later TX calls fail, until `tx_open`. */
export function tx_close(ctx: Context): number {
  const program = Program.of(ctx);

  return program.now(() => {
    if (program.tx.hasBegun) throw misuse("End the transaction before tx_close.");

    program.tx.isOpen = false;
    return TX_OK;
  });
}

/**
 * Begins a transaction. Only `tx_commit` commits it: a return with it open rolls it back.
 *
 * @example
 * tx_begin(ctx);
 * await tpcall(ctx, "DEBIT", order);
 * await tx_commit(ctx);
 */
export function tx_begin(ctx: Context): number {
  return whileOpen(ctx, (program) => {
    if (program.isInTransaction) {
      throw misuse("There is a transaction already. To start with none, set autotran: false.");
    }

    begin(program);
    return TX_OK;
  });
}

/** Commits what `tx_begin` began, and resolves when that is on disk. Throws `TX_ROLLBACK` if it cannot. */
export function tx_commit(ctx: Context): Promise<number> {
  const program = Program.of(ctx);

  return program.later(async () => {
    if (!program.tx.hasBegun) throw misuse("Only the program that called tx_begin may commit.");

    await end(program, () => ctx.commit({ chained: false }));
    return TX_OK;
  });
}

/** Rolls back what `tx_begin` began. Any other transaction is marked, and can no longer commit. */
export async function tx_rollback(ctx: Context): Promise<number> {
  const program = Program.of(ctx);

  // As an operation of its own, it would be among those that the rollback waits out.
  if (program.tx.hasBegun)
    return end(program, () => ctx.rollback({ chained: false })).then(() => TX_OK);

  return whileOpen(ctx, () => {
    if (!program.isInTransaction) throw misuse("There is no transaction to roll back.");
    if (program.tx.isChained) throw misuse("Only the program that called tx_begin may chain.");

    program.port.perform("doomTransaction", { reason: "It called tx_rollback." });
    return TX_OK;
  });
}

/** Describes the transaction and the handler's TX settings. */
export function tx_info(ctx: Context): TXINFO {
  return whileOpen(ctx, ({ port, tx }) => {
    const transaction = port.perform("inspectTransaction", null);

    return {
      xid: transaction?.id ?? null,
      when_return: TX_COMMIT_COMPLETED,
      transaction_control: tx.isChained ? TX_CHAINED : TX_UNCHAINED,
      transaction_timeout: tx.timeoutSeconds,
      transaction_state: states[transaction?.state ?? "active"],
    };
  });
}

/** A commit always returns when it is complete, so the other choice gives `TX_NOT_SUPPORTED`. */
export function tx_set_commit_return(ctx: Context, when_return: number): number {
  return whileOpen(ctx, () => {
    checkRange("when_return", when_return, TX_COMMIT_DECISION_LOGGED);
    return when_return === TX_COMMIT_COMPLETED ? TX_OK : TX_NOT_SUPPORTED;
  });
}

/** With `TX_CHAINED`, each commit and rollback begins the next transaction. */
export function tx_set_transaction_control(ctx: Context, control: number): number {
  return whileOpen(ctx, ({ tx }) => {
    checkRange("control", control, TX_CHAINED);
    tx.isChained = control === TX_CHAINED;
    return TX_OK;
  });
}

/** Sets the time limit of the transactions that begin from now on. */
export function tx_set_transaction_timeout(ctx: Context, seconds: number): number {
  return whileOpen(ctx, ({ tx }) => {
    checkRange("The timeout", seconds, MAX_TIMEOUT_SECONDS);
    tx.timeoutSeconds = seconds;
    return TX_OK;
  });
}

function begin({ port, tx }: Program): void {
  port.perform("begin", { timeoutMs: tx.timeoutSeconds * 1000 || undefined });
  port.perform("forbidCommitByReturn", null);
  tx.hasBegun = true;
}

async function end(program: Program, conclude: () => Promise<void>): Promise<void> {
  const { port, tx } = program;
  let failure: XopenError | undefined;

  // A conversation that is still open is cut, which rules out a commit.
  for (const [cd, { token, isOriginator, isInTransaction }] of program.connections) {
    if (!isOriginator || !isInTransaction) continue;

    port.perform("disconnect", { token });
    program.connections.delete(cd);
  }

  try {
    await conclude();
  } catch (cause) {
    const code = isFailure(cause) ? cause.code : "";
    if (code === "DCTRNER_PROTO") throw misuse(messageOf(cause));

    const outcome = ROLLED_BACK.includes(code) ? "TX_ROLLBACK" : "TX_FAIL";
    failure = new XopenError(
      outcome,
      isFailure(cause) ? cause.message : "The outcome is unknown.",
      { cause },
    );
  }

  for (const [cd, { isInTransaction }] of program.requests) {
    if (isInTransaction) program.requests.delete(cd);
  }

  tx.hasBegun = false;
  if (tx.isChained && failure?.code !== "TX_FAIL") begin(program);
  if (failure) throw failure;
}

function whileOpen<T>(ctx: Context, work: (program: Program) => T): T {
  const program = Program.of(ctx);

  return program.now(() => {
    if (!program.tx.isOpen) throw misuse("Call tx_open first.");
    return work(program);
  });
}

function checkRange(name: string, value: number, most: number): void {
  if (Number.isInteger(value) && value >= 0 && value <= most) return;
  throw new XopenError("TX_EINVAL", `${name} must be 0 to ${most}, not ${quote(value)}.`);
}

function misuse(message: string): XopenError {
  return new XopenError("TX_PROTOCOL_ERROR", message);
}
