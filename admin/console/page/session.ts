import type { Caller } from "../../../protocol/access/caller.ts";
import { Api } from "./api.ts";

/** Someone who is signed in. */
export interface Session {
  api: Api;
  caller: Caller;
  /** The names of the operations that the caller may run. */
  allowed: ReadonlySet<string>;
}

// It lasts as long as the tab. Unlike a cookie, no other site can make the browser send it.
const TOKEN_KEY = `syncpoint.token ${location.pathname}`;

export function storedToken(): string | undefined {
  return sessionStorage.getItem(TOKEN_KEY) ?? undefined;
}

export function forgetToken(): void {
  sessionStorage.removeItem(TOKEN_KEY);
}

/** Throws unless the token is an operator's. */
export async function openSession(token: string): Promise<Session> {
  const api = new Api(token);
  const [caller, operations] = await Promise.all([api.caller(), api.operations()]);

  sessionStorage.setItem(TOKEN_KEY, token);
  return { api, caller, allowed: new Set(operations.map(({ name }) => name)) };
}

export async function signOut({ api }: Session): Promise<void> {
  forgetToken();

  // The node ends a login. An API token is refused here, and stays good for its other uses.
  await api.logout().catch(() => {});
  location.reload();
}
