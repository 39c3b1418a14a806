import { parse } from "node:path";
import { isName, NAME_RULE, quote } from "../../protocol/names.ts";
import { parseXatmi, type XatmiInterface } from "../../protocol/records/c/parse-xatmi.ts";
import type { Source } from "../../protocol/text/source.ts";
import { SourceError, startOf } from "../../protocol/text/source-error.ts";
import { C_SYNTAX, tokenize } from "../../protocol/text/tokenize.ts";
import type { Contract } from "./contract.ts";
import { entryContract } from "./entries.ts";
import { idlContract } from "./idl/idl-contract.ts";
import { parseIdl } from "./idl/parse-idl.ts";
import { xatmiContract } from "./xatmi-contract.ts";

export interface ContractOptions {
  /** By default the IDL interface's name, or else the file's. */
  group?: string;
  /** Folders to search for the files that this one names. */
  include?: string[];
}

export type ReadContract = Contract & Pick<XatmiInterface, "calledServers">;

/** Reads an interface definition, in whichever of the three languages its first word shows. */
export function readContract(source: Source, options: ContractOptions = {}): ReadContract {
  const contract = parseContract(source, options);
  const seen = new Set<string>();

  if (!isName(contract.group)) {
    const reason = `${quote(contract.group)} cannot name a group. Give --group ${NAME_RULE}.`;
    throw new SourceError(startOf(source.file), reason);
  }

  for (const { name, at } of contract.operations) {
    if (!isName(name)) throw new SourceError(at, `The name of a service is ${NAME_RULE}.`);
    if (seen.has(name)) throw new SourceError(at, `${name} is defined already.`);

    seen.add(name);
  }

  return contract;
}

function parseContract(source: Source, { group, include = [] }: ContractOptions): ReadContract {
  const first = tokenize(source, C_SYNTAX)[0]?.text;
  const { name, ext } = parse(source.file);

  if (first === undefined) throw new SourceError(startOf(source.file), "The file defines nothing.");
  if (first === "entry") return { ...entryContract(source, group ?? name), calledServers: [] };

  if (first === "[" || first === "interface" || ext.toLowerCase() === ".idl") {
    const idl = parseIdl(source, include);
    return { ...idlContract(idl, group ?? idl.name), calledServers: [] };
  }

  const xatmi = parseXatmi(source, { include });
  return { ...xatmiContract(xatmi, group ?? name), calledServers: xatmi.calledServers };
}
