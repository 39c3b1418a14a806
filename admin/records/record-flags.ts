import { type Command, InvalidArgumentError } from "commander";
import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import { charsetOf, ENCODINGS } from "../../protocol/records/charsets/charset.ts";
import type { Selection } from "../../protocol/records/codec/plan.ts";
import { LANGUAGES } from "../../protocol/records/parse-options.ts";
import { appendList, flag, list, nonEmpty } from "../command/flags.ts";
import { framings } from "./framing.ts";

/** Adds a subcommand that reads a file of layouts. Its flags are the options of `loadRecord`. */
export function layoutCommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .argument(
      "<file>",
      "a COBOL copybook, a VIEW file, an XATMI interface definition or a C header",
    )
    .addOption(flag("--record <names>", "which of the file's records").argParser(appendList))
    .addOption(flag("--language <name>", "by default it is told from the text").choices(LANGUAGES))
    .addOption(
      flag("--include <folders>", "where to look for COPY and #include").argParser(appendList),
    )
    .addOption(
      flag("--replacing <old=new>", "as COPY REPLACING; may be repeated").argParser(addReplacement),
    )
    .addOption(
      flag("--source-format <format>", "of COBOL; by default it is told from the text").choices([
        "fixed",
        "free",
      ]),
    )
    .addOption(
      flag("--dialect <compiler>", "whose sizes COMP has; by default IBM's").choices([
        "ibm",
        "gnucobol",
      ]),
    )
    .addOption(flag("--decimal-comma", "as DECIMAL-POINT IS COMMA"))
    .addOption(
      flag("--long-bytes <4|8>", "the size of long; by default 8 in C, else 4").argParser(
        longBytes,
      ),
    )
    .addOption(
      flag("--output <path>", "a file to write, in place of standard output").argParser(nonEmpty),
    );
}

/** Adds a subcommand that also reads or writes records. */
export function dataCommand(
  parent: Command,
  name: string,
  description: string,
  data: string,
): Command {
  return layoutCommand(parent, name, description)
    .argument("<data>", `${data}; - for standard input`)
    .addOption(flag("--encoding <name>", ENCODINGS.join(", ")).argParser(encoding).default("ascii"))
    .addOption(
      flag("--framing <kind>", "how the records are set apart").choices(Object.keys(framings)),
    )
    .addOption(
      flag(
        "--select <field:value=view,...>",
        "choose a REDEFINES by a field; may be repeated",
      ).argParser(addSelection),
    )
    .addOption(flag("--byte-order <order>", "of all binary fields").choices(["big", "little"]))
    .addOption(
      flag("--floats <form>", "by default ibm in EBCDIC, else ieee").choices(["ieee", "ibm"]),
    )
    .addOption(flag("--variable-length", "fields move up behind OCCURS DEPENDING ON"))
    .addOption(flag("--fillers", "keep what FILLER holds"))
    .addOption(flag("--strict", "refuse numbers that are blank or invalid"));
}

function longBytes(text: string): number {
  if (text === "4" || text === "8") return Number(text);
  throw new InvalidArgumentError("It must be 4 or 8.");
}

function encoding(name: string): string {
  try {
    return charsetOf(name).name;
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function addReplacement(
  text: string,
  earlier: Record<string, string> = {},
): Record<string, string> {
  const [, from, to = ""] = /^([^=]+)=([^=]*)$/.exec(text) ?? [];

  if (!from) throw new InvalidArgumentError("Write it like :TAG:=CUST.");
  return { ...earlier, [from]: to };
}

function addSelection(text: string, earlier: Selection = {}): Selection {
  const [, identifier, cases = ""] = /^([^:]+):((?:[^=,]*=[^=,]+(?:,|$))+)$/.exec(text) ?? [];
  if (!identifier)
    throw new InvalidArgumentError("Write it like REC-TYPE:C=CUSTOMER-DATA,A=ACCOUNT-DATA.");

  const views = new Map(Object.entries(earlier[identifier] ?? {}));

  for (const [value = "", view = ""] of list(cases).map((pair) => pair.split("="))) {
    views.set(value, [views.get(value) ?? [], view].flat());
  }

  return { ...earlier, [identifier]: Object.fromEntries(views) };
}
