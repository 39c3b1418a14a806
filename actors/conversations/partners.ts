/**
 * In the wait graph a branch cannot finish before its children's waits are over. But it can send
 * to a partner, a child that it converses with, while that waits. So to a conversation, the
 * partners' waits are not the branch's.
 */
import type { Party, Wait } from "../../storage/locks/wait-graph.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Transaction } from "../transactions/transaction.ts";

const byOriginator = new WeakMap<Branch, Originator>();

/** A branch, with only the waits that keep it from sending. */
class Originator implements Party {
  readonly partners = new Set<Branch>();
  readonly #branch: Branch;

  constructor(branch: Branch) {
    this.#branch = branch;
  }

  /** For the operator's list of who waits for whom. */
  get transaction(): Transaction {
    return this.#branch.transaction;
  }

  get waits(): ReadonlySet<Wait> {
    const own = new Set(this.#branch.waits);

    for (const partner of this.partners) for (const wait of partner.waits) own.delete(wait);
    return own;
  }
}

/** Takes note of a service in a conversation. One with a transaction of its own needs none. */
export function addPartner(service: Branch): void {
  const { parent } = service;
  if (!parent) return;

  const originator = byOriginator.get(parent) ?? new Originator(parent);

  originator.partners.add(service);
  byOriginator.set(parent, originator);
}

export function removePartner(service: Branch): void {
  if (service.parent) byOriginator.get(service.parent)?.partners.delete(service);
}

export function apartFromPartners(branch: Branch): Party {
  const originator = byOriginator.get(branch);
  return originator?.partners.size ? originator : branch;
}
