import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { Includes } from "../../protocol/text/includes.ts";
import { readSource } from "../../protocol/text/read-source.ts";
import { cannotWrite } from "../operator/files.ts";
import { type ContractOptions, readContract } from "./read-contract.ts";
import { GENERATED, skeleton, stubFiles } from "./stub-files.ts";

/** Writes the stubs of an interface definition, and of the servers that it calls. */
export function writeStubs(
  file: string,
  { output, ...options }: ContractOptions & { output: string },
): void {
  const { include = [] } = options;
  const base = parse(file).name;
  const contract = readContract(readSource(file), options);
  const includes = new Includes(include);

  const called = contract.calledServers.flatMap(({ file, at }) =>
    includes.open([file], at, (source) => [
      ...stubFiles(parse(file).name, readContract(source, { include })),
    ]),
  );
  const files = new Map([...called, ...stubFiles(base, contract)]);
  const foreign = [...files.keys()].map((name) => join(output, name)).filter(isHandwritten);

  if (foreign.length > 0) {
    const message = `Nothing was written, so as not to replace ${foreign.join(", ")}. Name another folder with --output.`;
    throw new SyncpointError("ALREADY_EXISTS", message);
  }

  if (existsSync(join(output, `${base}.ts`))) console.log(`Kept ${join(output, `${base}.ts`)}`);
  else if (contract.operations.length > 0) files.set(`${base}.ts`, skeleton(base, contract));

  try {
    mkdirSync(output, { recursive: true });

    for (const [name, text] of files) {
      writeFileSync(join(output, name), text);
      console.log(`Wrote ${join(output, name)}`);
    }
  } catch (error) {
    throw cannotWrite(output, error);
  }

  if (contract.types?.includes('from "zod"')) console.log("These stubs need Zod: bun add zod");
}

function isHandwritten(path: string): boolean {
  return existsSync(path) && !readFileSync(path, "utf8").includes(GENERATED);
}
