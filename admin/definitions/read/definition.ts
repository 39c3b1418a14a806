import { basename } from "node:path";
import { quote } from "../../../protocol/names.ts";
import type { Source } from "../../../protocol/text/source.ts";
import { SourceError, startOf } from "../../../protocol/text/source-error.ts";
import { checkValues, domainOf } from "./domains.ts";
import { APPLICATION_OPERANDS, type DefinitionKind, OPERANDS } from "./operands.ts";
import { parseStatements, type Statement, type Word } from "./statements.ts";

const KIND_BY_FILE = new Map<string, DefinitionKind>([
  ["betranrc", "common"],
  ["scd", "schedule"],
  ["trn", "transaction"],
  ["dam", "dam"],
  ["cltsrv", "client"],
  ["lck", "lock"],
  ["usrrc", "defaults"],
]);

/** What gives away a file that has been renamed. */
const KIND_BY_OPERAND: readonly [RegExp, DefinitionKind][] = [
  [/^(?:service_group|service|receive_from|module)$/, "server"],
  [/^scd_/, "schedule"],
  [/^dam(?:_|file$)/, "dam"],
  [/^(?:clt|cup_)/, "client"],
  [/^trn_tran_process_count$/, "transaction"],
];

/** An `mcfaalcap` command, with a statement for each operand, named as in `-n type`. */
export interface ApplicationCommand {
  readonly command: Statement;
  readonly operands: readonly Statement[];
}

/** One definition file, with its values checked. */
export class Definition {
  readonly file: string;
  readonly name: string;
  readonly kind: DefinitionKind;
  readonly statements: readonly Statement[];
  readonly applications: readonly ApplicationCommand[];
  readonly #operands: ReadonlyMap<string, Statement>;

  constructor(source: Source) {
    this.file = source.file;
    this.name = nameOf(source.file);
    this.statements = parseStatements(source);
    this.kind = KIND_BY_FILE.get(this.name.toLowerCase()) ?? kindOf(this.statements);
    this.applications = this.commands("mcfaalcap").map(parseApplication);

    const operands = this.statements.filter(({ form }) => form === "set");

    for (const operand of operands) {
      checkValues(operand, domainOf(OPERANDS[this.kind], operand.name));
      if (operand.name.endsWith("parallel_count")) checkCounts(operand);
    }

    this.#operands = new Map(operands.map((operand) => [operand.name, operand]));
  }

  /** The operand, if it belongs in this kind of file. Of two, the later one counts. */
  get(name: string): Statement | undefined {
    return domainOf(OPERANDS[this.kind], name) && this.#operands.get(name);
  }

  /** The manual's default, as if the file had set it. */
  fallback(name: string): Statement | undefined {
    const text = domainOf(OPERANDS[this.kind], name)?.fallback;
    const at = startOf(this.file);

    return text === undefined ? undefined : { form: "set", name, values: [{ ...at, text }], at };
  }

  commands(name: string): Statement[] {
    return this.statements.filter((it) => it.form === "command" && it.name === name);
  }
}

export function hasSystemName(file: string): boolean {
  return KIND_BY_FILE.has(nameOf(file).toLowerCase());
}

function nameOf(file: string): string {
  return basename(file).replace(/\.(?:txt|conf|cfg|def)$/i, "");
}

function kindOf(statements: readonly Statement[]): DefinitionKind {
  // The message layer's own processes are defined as servers are, with a module named mcfu….
  const isOfMcf = ({ name, values }: Statement) =>
    name === "module" && values[0]?.text.startsWith("mcfu");
  const names = statements.filter((it) => !isOfMcf(it)).map(({ name }) => name);

  return KIND_BY_OPERAND.find(([sign]) => names.some((name) => sign.test(name)))?.[1] ?? "other";
}

function checkCounts({ name, values: [resident, most = resident], at }: Statement): void {
  if (Number(most?.text) >= Math.max(1, Number(resident?.text))) return;

  const reason = `The most processes of ${name} must be 1 or more, and no fewer than the resident ones.`;
  throw new SourceError(most ?? at, reason);
}

function parseApplication(command: Statement): ApplicationCommand {
  const operands: Statement[] = [];
  let option: string | undefined;

  for (const word of command.values) {
    const [, flag, pairs = ""] = /^(-[A-Za-z])?(.*)$/s.exec(word.text) ?? [];

    option = flag ?? option;
    if (!option) throw new SourceError(word, 'Expected an option, as in -n "name=order".');

    for (const operand of operandsOf(option, { ...word, text: pairs })) operands.push(operand);
  }

  for (const operand of operands) {
    checkValues(operand, domainOf(APPLICATION_OPERANDS, operand.name));
  }

  return { command, operands };
}

function operandsOf(option: string, at: Word): Statement[] {
  const pairs = at.text.replace(/#.*/g, "").replace(/\s+/g, " ").replace(/ ?= ?/g, "=");

  return (pairs.match(/\S+/g) ?? []).map((pair) => {
    const [, key, text] = /^(\w+)=([^=]+)$/.exec(pair) ?? [];
    if (!key || !text) throw new SourceError(at, `Expected operand=value, not ${quote(pair)}.`);

    return { form: "set", name: `${option} ${key}`, values: [{ ...at, text }], at };
  });
}
