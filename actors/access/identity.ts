import type { Caller } from "../../protocol/access/caller.ts";

/** What a token proves. */
export interface Identity {
  readonly caller: Caller;
  /** The members of terminal families that are the caller's. An entry may end in `*`. */
  readonly terminals: readonly string[];
  readonly expiresAt: number | undefined;
}

/** Frozen, since every request with the token hands the same caller to its handlers. */
export function identityOf(
  { name, roles }: Caller,
  terminals: readonly string[] = [],
  expiresAt?: number,
): Identity {
  return {
    caller: Object.freeze({ name, roles: Object.freeze([...roles]) }),
    terminals,
    expiresAt,
  };
}
