import { quote } from "../../protocol/names.ts";
import type { Source } from "../../protocol/text/source.ts";
import { SourceError } from "../../protocol/text/source-error.ts";
import { C_SYNTAX, tokenize } from "../../protocol/text/tokenize.ts";
import { Tokens } from "../../protocol/text/tokens.ts";
import type { Contract, Operation } from "./contract.ts";
import { plainGroup, plainOperation } from "./plain-services.ts";

/** Reads an RPC interface definition: `entry "a" "b";`. It names functions and gives no types. */
export function entryContract(source: Source, group: string): Contract {
  const tokens = new Tokens(tokenize(source, C_SYNTAX), source.file);
  const operations: Operation[] = [];

  while (!tokens.isAtEnd) {
    tokens.expect("entry");

    do {
      const at = tokens.take("string", 'an entry point in quotes, or ";"');
      const name = at.text.slice(1, -1);

      // A COBOL program's name may have hyphens.
      if (!/^\w[\w-]*$/.test(name))
        throw new SourceError(at, `${quote(name)} cannot name an entry point.`);

      operations.push(
        plainOperation({ name, at, body: "unknown", isBodyOptional: true, result: "unknown" }),
      );
    } while (!tokens.accept(";"));
  }

  return { group, operations, ...plainGroup() };
}
