import { isName, NAME_RULE } from "../../../protocol/names.ts";
import { SourceError } from "../../../protocol/text/source-error.ts";
import type { Folder } from "../read/read-folder.ts";
import type { Statement } from "../read/statements.ts";
import { placeOf } from "./report.ts";

/** A DAM file, a TAM table or a logical terminal that a command names. */
export interface ResourcePlan {
  readonly kind: "dam" | "tam" | "terminal";
  readonly name: string;
  readonly isRecoverable: boolean;
  readonly statement: Statement;
}

const KIND_BY_COMMAND = new Map<string, ResourcePlan["kind"]>([
  ["damfile", "dam"],
  ["tamtable", "tam"],
  ["mcftalcle", "terminal"],
]);

export function planResources(folder: Folder): ResourcePlan[] {
  const resources = new Map<string, ResourcePlan>();

  for (const statement of folder.definitions.flatMap(({ statements }) => statements)) {
    const kind = statement.form === "command" && KIND_BY_COMMAND.get(statement.name);
    if (!kind) continue;

    const name = nameIn(statement, kind);
    const key = `${kind === "terminal"} ${name}`;
    const twin = resources.get(key)?.statement;
    const isRecoverable =
      kind !== "dam" || !statement.values.some(({ text }) => /^-[cf]*n[cf]*$/.test(text));

    if (twin) throw new SourceError(statement.at, `${placeOf(twin.at)} defines ${name} already.`);
    resources.set(key, { kind, name, isRecoverable, statement });
  }

  return [...resources.values()];
}

/** A terminal's name follows `-l`. A table's is the last argument but one, before its file. */
function nameIn({ name: command, values, at }: Statement, kind: ResourcePlan["kind"]): string {
  const isTerminal = kind === "terminal";
  const word = isTerminal
    ? values.find((_, index) => values[index - 1]?.text === "-l")
    : values.at(-2);

  if (word && isName(word.text) && !word.text.startsWith("-")) return word.text;

  const usage = isTerminal ? "-l and a name" : "a name and a file";
  throw new SourceError(word ?? at, `${command} needs ${usage}. A name is ${NAME_RULE}.`);
}
