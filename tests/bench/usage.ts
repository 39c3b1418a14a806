// What a process uses, as Linux reports it.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";

const TICKS_PER_SECOND = 100;

/** Resident memory now (`VmRSS`) or at its highest (`VmHWM`). */
export function megabytesOf({ child }, field = "VmRSS") {
  const status = readFileSync(`/proc/${child.pid}/status`, "utf8");
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)[1]) / 1024;
}

export function cpuSecondsOf({ child }) {
  const fields = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

export function fileMegabytes({ data }, name) {
  const size = (file) => statSync(join(data, file), { throwIfNoEntry: false })?.size ?? 0;
  return (size(name) + size(`${name}-wal`)) / 2 ** 20;
}
