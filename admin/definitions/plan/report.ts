import type { Position } from "../../../protocol/text/source-error.ts";
import type { Definition } from "../read/definition.ts";
import type { Folder } from "../read/read-folder.ts";
import type { Statement } from "../read/statements.ts";
import { reasonFor, UNKNOWN } from "./reasons.ts";

/** The definitions whose operands are all listed, so that any other is a mistake. */
const FULLY_KNOWN = new Set(["schedule", "transaction", "dam", "client"]);

/** What became of one operand, command or variable. */
export interface Outcome {
  readonly file: string;
  /** A default, and a file that was skipped, have none. */
  readonly line?: number;
  readonly subject: string;
  readonly isApplied: boolean;
  /** What it did, or why it did nothing. */
  readonly detail: string;
}

/** Accounts for every statement of a folder: what no one applies is listed with a reason. */
export class Report {
  readonly #folder: Folder;
  readonly #effects = new Map<Statement, Set<string>>();
  readonly #reasons = new Map<Statement, string>();
  readonly #otherFiles = new Map<string, Outcome>();

  constructor(folder: Folder) {
    this.#folder = folder;
    for (const [file, reason] of folder.skipped) this.noteFile(file, false, reason);
  }

  /** Says what became of a file that is not a definition. */
  noteFile(file: string, isApplied: boolean, detail: string): void {
    this.#otherFiles.set(file, { file, subject: "", isApplied, detail });
  }

  /** One effect outweighs any reason, since a shared operand may count for some servers only. */
  applied(statement: Statement, effect: string): void {
    this.#effects.set(statement, (this.#effects.get(statement) ?? new Set<string>()).add(effect));
  }

  unused(statement: Statement, reason: string): void {
    this.#reasons.set(statement, reason);
  }

  /** Takes back what was applied. */
  overruled(statement: Statement, reason: string): void {
    this.#effects.delete(statement);
    this.unused(statement, reason);
  }

  get outcomes(): Outcome[] {
    const { definitions } = this.#folder;
    const effectsByFile = Map.groupBy(this.#effects.keys(), ({ at }) => at.file);

    return [
      ...definitions.flatMap((it) => this.#outcomesOf(it, effectsByFile.get(it.file) ?? [])),
      ...this.#otherFiles.values(),
    ];
  }

  toString(): string {
    const lines = this.outcomes.map(({ file, line, subject, isApplied, detail }) => {
      const verdict = isApplied ? "applied" : "no effect";
      return [line ? `${file}:${line}` : file, subject, verdict, detail].filter(Boolean).join(": ");
    });

    return lines.join("\n");
  }

  #outcomesOf(definition: Definition, applied: readonly Statement[]): Outcome[] {
    const operands = new Map(definition.applications.map((it) => [it.command, it.operands]));
    const written = new Set(definition.statements.flatMap((it) => operands.get(it) ?? it));
    const defaults = applied.filter((statement) => !written.has(statement));

    return [...written, ...defaults].map((statement) => {
      const effects = this.#effects.get(statement);
      const isDefault = !written.has(statement);

      return {
        file: definition.file,
        ...(!isDefault && { line: statement.at.line }),
        subject: subjectOf(statement) + (isDefault ? " (default)" : ""),
        isApplied: effects !== undefined,
        detail: effects ? [...effects].join("; ") : this.#reasonOf(statement, definition),
      };
    });
  }

  #reasonOf(statement: Statement, definition: Definition): string {
    const counted = statement.form === "set" && definition.get(statement.name);

    if (counted && counted !== statement) return `line ${counted.at.line} sets it again`;

    const isMisplaced = statement.form === "set" && !counted && FULLY_KNOWN.has(definition.kind);
    return this.#reasons.get(statement) ?? (isMisplaced ? UNKNOWN : reasonFor(statement.name));
  }
}

export function placeOf({ file, line }: Position): string {
  return `${file}:${line}`;
}

/** Variables and the arguments of commands are left out, as they often hold passwords. */
function subjectOf({ form, name, values }: Statement): string {
  if (form !== "set") return form === "command" ? name : `${form} ${name}`;

  const operand = `${name}=${values.map(({ text }) => text).join(",")}`;
  return name.startsWith("-") ? `mcfaalcap ${operand}` : operand;
}
