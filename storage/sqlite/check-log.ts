/**
 * SQLite reads its write-ahead log up to the first frame that fails its checksum, and takes the
 * rest for a write that a crash has torn. But each commit is synced before the next is written, so
 * a sound frame after a later commit shows that the fault came afterwards, and has cost commits.
 *
 * The header has the salt at byte 16 and its checksum at 24. A frame has its page's number at 0, a
 * size at 4 if it ends a commit, the salt at 8 and its checksum at 16. All are big-endian.
 */
import type { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { damaged } from "./sqlite-file.ts";

const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

/** The journal keeps SQLite's default. */
const PAGE_BYTES = 4096;
const FRAME_BYTES = FRAME_HEADER_BYTES + PAGE_BYTES;

type Checksum = readonly [number, number];

interface Frame {
  /** Its checksum follows from that of the frame before. */
  isSound: boolean;
  /** It is not left over from an earlier round through the file. */
  isCurrent: boolean;
  endsCommit: boolean;
}

/** Throws if SQLite would drop synced commits of the log at `path`. Once opened, the evidence is gone. */
export function checkLog(path: string): void {
  const log = readFileSync(path);

  // A log that changes has a live owner, and the lock on the folder will say so.
  if (hasLostCommits(log) && log.equals(readFileSync(path))) {
    throw damaged(path, "is damaged before its last commit");
  }
}

function hasLostCommits(log: Buffer): boolean {
  if (log.length < HEADER_BYTES) return false;

  const frames = framesOf(log);

  // The header is synced before any frame is written.
  if (!isStoredAt(log, 24, sum(log, 0, 24, [0, 0]))) return frames.length > 0;

  const fault = frames.findIndex((it) => !it.isSound || !it.isCurrent);
  const rest = fault < 0 ? [] : frames.slice(fault).filter((it) => it.isCurrent);
  const commit = rest.findIndex((it) => it.endsCommit);

  return commit >= 0 && rest.slice(commit + 1).some((it) => it.isSound);
}

function framesOf(log: Buffer): Frame[] {
  const frames: Frame[] = [];
  let before = checksumAt(log, 24);

  for (let at = HEADER_BYTES; at + FRAME_BYTES <= log.length; at += FRAME_BYTES) {
    const ofHeader = sum(log, at, at + 8, before);
    const ofPage = sum(log, at + FRAME_HEADER_BYTES, at + FRAME_BYTES, ofHeader);
    const hasPage = log.readUInt32BE(at) !== 0;

    frames.push({
      isSound: hasPage && isStoredAt(log, at + 16, ofPage),
      isCurrent: log.readBigUInt64BE(at + 8) === log.readBigUInt64BE(16),
      endsCommit: log.readUInt32BE(at + 4) !== 0,
    });
    before = checksumAt(log, at + 16);
  }

  return frames;
}

/** The lowest bit of the log's first word tells the order of the bytes that are summed. */
function sum(log: Buffer, from: number, to: number, [first, second]: Checksum): Checksum {
  const words = new DataView(log.buffer, log.byteOffset, log.length);
  const isLittleEndian = (words.getUint32(0) & 1) === 0;

  for (let at = from; at < to; at += 8) {
    first = (first + words.getInt32(at, isLittleEndian) + second) | 0;
    second = (second + words.getInt32(at + 4, isLittleEndian) + first) | 0;
  }

  return [first, second];
}

function checksumAt(log: Buffer, at: number): Checksum {
  return [log.readInt32BE(at), log.readInt32BE(at + 4)];
}

function isStoredAt(log: Buffer, at: number, [first, second]: Checksum): boolean {
  return log.readInt32BE(at) === first && log.readInt32BE(at + 4) === second;
}
