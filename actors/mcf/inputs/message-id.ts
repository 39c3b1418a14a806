const IDS_PER_MS = 0x1000;

let lastMs = 0;
let count = 0;

/**
 * A version 7 UUID. Those of one thread sort in the order of their making, and so do the dead
 * letters and timers that are stored under them. Nothing reads the time back, so it needs no clock.
 */
export function newMessageId(): string {
  const now = Date.now();

  if (now > lastMs || ++count === IDS_PER_MS) {
    lastMs = Math.max(now, lastMs + 1);
    count = 0;
  }

  const time = lastMs.toString(16).padStart(12, "0");
  const serial = count.toString(16).padStart(3, "0");

  return `${time.slice(0, 8)}-${time.slice(8)}-7${serial}${crypto.randomUUID().slice(18)}`;
}
