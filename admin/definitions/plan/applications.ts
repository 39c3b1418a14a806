import { errorEventRules } from "../../../actors/mcf/failures/error-event.ts";
import type { ApplicationOptions } from "../../../actors/mcf/mhp.ts";
import { type Position, SourceError } from "../../../protocol/text/source-error.ts";
import type { ApplicationCommand } from "../read/definition.ts";
import type { Folder } from "../read/read-folder.ts";
import { type Found, found, NO_LIMIT } from "./precedence.ts";
import { placeOf, type Report } from "./report.ts";

type Options = Partial<Omit<ApplicationOptions, "handler">>;
type Operands = ReadonlyMap<string, Found>;

export interface ApplicationPlan {
  readonly name: string;
  readonly group: string;
  readonly service: string;
  readonly at: Position;
  /** Whether it handles the error event that it is named after. */
  readonly isEvent: boolean;
  readonly options: Options & Pick<ApplicationOptions, "type">;
}

/** What the `mcfaalcap` commands define. `obstacleTo` says why a group cannot be served, if so. */
export function planApplications(
  folder: Folder,
  report: Report,
  obstacleTo: (group: string) => string | undefined,
): ApplicationPlan[] {
  const known = new Map<string, { operands: Operands; at: Position }>();
  const plans: ApplicationPlan[] = [];

  for (const application of folder.definitions.flatMap(({ applications }) => applications)) {
    const { at } = application.command;
    const operands = operandsOf(application, (name) => known.get(name)?.operands, report);
    const [name, group, service] = ["-n name", "-g servgrpn", "-v servname"].map((operand) => {
      const text = operands.get(operand)?.text;
      if (text) return text;

      throw new SourceError(at, `mcfaalcap needs ${operand.replace(" ", ' "')}=…".`);
    }) as [string, string, string];

    const twin = known.get(name);
    const isEvent = operands.get("-n kind")?.text === "mcf";
    const obstacle = twin
      ? repetition(name, operands, twin, at)
      : (obstacleTo(group) ?? obstacleIn(operands, name, isEvent));

    if (!twin) known.set(name, { operands, at });

    if (obstacle) {
      for (const operand of application.operands) report.unused(operand, obstacle);
      continue;
    }

    for (const operand of [
      "-n name",
      "-n kind",
      "-N modelname",
      "-g servgrpn",
      "-g type",
      "-v servname",
    ]) {
      operands
        .get(operand)
        ?.applied(`${name} is an ${isEvent ? "error event" : "application"} of ${group}`);
    }

    plans.push({ name, group, service, at, isEvent, options: optionsOf(operands, name, isEvent) });
  }

  return plans;
}

/** The command's own operands, over those of its model. */
function operandsOf(
  { operands }: ApplicationCommand,
  find: (name: string) => Operands | undefined,
  report: Report,
): Operands {
  const own = new Map<string, Found>();

  for (const operand of operands) {
    if (own.has(operand.name)) throw new SourceError(operand.at, `${operand.name} is given twice.`);
    own.set(operand.name, found(operand, report));
  }

  const model = own.get("-N modelname");
  if (!model) return own;

  const inherited = find(model.text);

  if (inherited) return new Map([...[...inherited].filter(([name]) => name !== "-n name"), ...own]);
  throw new SourceError(model.statement.at, `No application ${model.text} comes before this one.`);
}

/** Each communication process has its own list, so one application is often defined in several. */
function repetition(
  name: string,
  operands: Operands,
  twin: { operands: Operands; at: Position },
  at: Position,
): string {
  const reason = `${placeOf(twin.at)} defines ${name} already`;
  const differs = (key: string) => operands.get(key)?.text !== twin.operands.get(key)?.text;

  if (!["-n type", "-g servgrpn", "-v servname"].some(differs)) return reason;
  throw new SourceError(at, `${reason}, and differently. A system has one application of a name.`);
}

function obstacleIn(operands: Operands, name: string, isEvent: boolean): string | undefined {
  if (isEvent && !Object.hasOwn(errorEventRules, name)) return `the event ${name} is never raised`;
  if (operands.get("-g type")?.text !== "SPP") return undefined;

  return "a message cannot start an SPP; write an application that calls it";
}

function optionsOf(operands: Operands, name: string, isEvent: boolean): ApplicationPlan["options"] {
  const type = (isEvent ? "noans" : (operands.get("-n type")?.text ?? "noans")) as "noans";
  const options: ApplicationPlan["options"] = { type };

  const set = (
    operand: string,
    option: keyof Options,
    value: (it: Found) => unknown,
    obstacle?: string | false,
  ) => {
    const given = operands.get(operand);
    if (!given) return;

    const reason = obstacle || (given.number === 0 && NO_LIMIT);
    if (reason) return given.unused(reason);

    Object.assign(options, { [option]: value(given) });
    given.applied(`${option} of ${name} is ${options[option]}`);
  };

  const unqueued = options.type !== "noans" && "only a noans application has a queue";
  const hasTransaction = operands.get("-n trnmode")?.text !== "nontrn";

  set("-n type", "type", () => type, isEvent && "an error event is always noans");
  set("-g quekind", "queue", ({ text }) => text, unqueued);
  set("-n msgcnt", "queueLimit", ({ number }) => number, unqueued);
  set(
    "-n tempsize",
    "dialogueBytes",
    ({ number }) => number,
    options.type !== "cont" && "only a cont application has temporary data",
  );
  set("-n trnmode", "transaction", () => (hasTransaction ? "required" : "none"));
  set(
    "-v ntmetim",
    "timeoutMs",
    ({ number }) => number * 1000,
    hasTransaction && "it counts only with trnmode=nontrn",
  );

  return options;
}
