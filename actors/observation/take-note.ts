import { decode } from "../../protocol/codec/msgpack.ts";
import type { LogFields, LogLevel } from "../../protocol/log.ts";
import type { Branch } from "../transactions/branch.ts";
import { Summary } from "./summary.ts";

/** Names may come from data, and each one is a series of metrics. Those past this share one. */
const MAX_SECTIONS = 64;
const OTHER_SECTIONS = "(other)";

/** What `ObservingContext` tells the monitor. */
export type Note =
  | { type: "log"; level: LogLevel; message: string; fields: LogFields }
  | { type: "mark"; name: string; bytes: Uint8Array | undefined }
  | { type: "section"; name: string; startedAt: number };

export function takeNote(branch: Branch, note: Note): void {
  const { transaction, trail } = branch;
  const { log, observer, clock } = transaction.monitor;

  if (note.type === "log") {
    const origin = {
      handler: branch.name,
      transaction: transaction.id,
      traceId: transaction.trail?.span?.traceId,
    };

    // The origin comes first, and no field replaces a part of it.
    log(note.level, note.message, { ...origin, ...note.fields, ...origin });
  } else if (trail) {
    const { name } = note;
    const endedAt = clock.elapsed();
    const startedAt = note.type === "section" ? note.startedAt : endedAt;
    const data = note.type === "mark" && note.bytes ? decode(note.bytes) : undefined;

    sectionOf(trail.counters.sections, name).add(endedAt - startedAt);
    trail.trail.addPoint({
      branch: trail,
      name,
      number: ++observer.points,
      data,
      startedAt,
      endedAt,
    });
  }
}

function sectionOf(sections: Map<string, Summary>, wanted: string): Summary {
  const name = sections.has(wanted) || sections.size < MAX_SECTIONS ? wanted : OTHER_SECTIONS;
  const section = sections.get(name) ?? new Summary();

  sections.set(name, section);
  return section;
}
