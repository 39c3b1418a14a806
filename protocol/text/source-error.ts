import { SyncpointError } from "../errors/syncpoint-error.ts";

/** A place in a file. Lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/**
 * A fault in a file that a person wrote. Its message starts with `file:line:column:`.
 *
 * @example
 * if (error instanceof SourceError) editor.jumpTo(error.position);
 */
export class SourceError extends SyncpointError {
  readonly position: Position;

  constructor({ file, line, column }: Position, reason: string) {
    const position = { file, line, column };

    super("INVALID_DEFINITION", `${file}:${line}:${column}: ${reason}`, { details: position });
    this.position = position;
  }
}

export function startOf(file: string): Position {
  return { file, line: 1, column: 1 };
}
