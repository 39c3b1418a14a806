/**
 * Has Bun begin a collection, which is mostly one of young objects alone.
 * Elsewhere it does nothing.
 *
 * By itself Bun waits until the garbage is a multiple of all the memory in use, and the change logs are
 * large. It then gives their pages back to the system, and faults them in again for the next round.
 */
export function collectGarbage(): void {
  if (typeof Bun !== "undefined") Bun.gc(false);
}
