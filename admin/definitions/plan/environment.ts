import { type Position, SourceError } from "../../../protocol/text/source-error.ts";
import type { Definition } from "../read/definition.ts";
import type { Folder } from "../read/read-folder.ts";
import type { Statement } from "../read/statements.ts";
import { placeOf, type Report } from "./report.ts";

type Environment = Readonly<Record<string, string | undefined>>;

interface Setting {
  readonly statement: Statement;
  readonly value: string;
}

/** Linux takes no longer variable, and `dcputenv A $A$A` would double it on each line. */
const MAX_VALUE_LENGTH = 131_072;

/**
 * The variables that `putenv` and `dcputenv` set. All groups share one environment, so a variable
 * on which the servers differ is not set at all: the wrong server's value would do more harm.
 */
export function planEnvironment(
  folder: Folder,
  outer: Environment,
  report: Report,
): Map<string, string> {
  // As for operands, the user service default definition outranks those of the system.
  const shared = folder.definitions
    .filter(({ kind }) => kind !== "server")
    .sort((one, other) => Number(one.kind === "defaults") - Number(other.kind === "defaults"))
    .reduce((before, it) => settingsOf(it, before, outer, report), new Map<string, Setting>());
  const views = folder.servers.map((server) => settingsOf(server, shared, outer, report));
  const settings = (views.length > 0 ? views : [shared]).flatMap((view) => [...view.values()]);
  const environment = new Map<string, string>();

  for (const [name, rivals] of Map.groupBy(settings, ({ statement }) => statement.name)) {
    const isAgreed = new Set(rivals.map(({ value }) => value)).size === 1;

    for (const { statement, value } of rivals) {
      if (isAgreed) {
        environment.set(name, value);
        report.applied(statement, "it is set for all groups");
      } else {
        report.unused(statement, "the servers give it different values, and share one environment");
      }
    }
  }

  return environment;
}

function settingsOf(
  definition: Definition,
  inherited: ReadonlyMap<string, Setting>,
  outer: Environment,
  report: Report,
): Map<string, Setting> {
  const settings = new Map(inherited);

  for (const statement of definition.statements) {
    const { form, name, values, at } = statement;
    if (form !== "putenv" && form !== "dcputenv") continue;

    const written = values.map(({ text }) => text).join(" ");
    const earlier = settings.get(name);
    const lookUp = (it: string) =>
      settings.get(it)?.value ?? (Object.hasOwn(outer, it) ? outer[it] : undefined);
    const value = form === "putenv" ? written : expand(written, lookUp, at);

    if (earlier) report.unused(earlier.statement, `${placeOf(at)} sets it again`);
    settings.set(name, { statement, value });
  }

  return settings;
}

/** A variable that is not set stays as it is written, so that `$DCDIR/tmp` does not become `/tmp`. */
function expand(text: string, lookUp: (name: string) => string | undefined, at: Position): string {
  let length = text.length;

  return text.replace(/\$(\w+)|\$\{(\w+)\}|%(\w+)%/g, (written, bare, braced, windows) => {
    const value = lookUp(bare ?? braced ?? windows) ?? written;

    length += value.length;
    if (length <= MAX_VALUE_LENGTH) return value;

    throw new SourceError(at, `The value grows past ${MAX_VALUE_LENGTH} characters.`);
  });
}
