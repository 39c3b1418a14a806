import { join } from "node:path";
import { API, ModifierFlags, SymbolFlags } from "typescript/async";
import manifest from "../../package.json";
import { ROOT } from "../support/folders.ts";

const HIDDEN = ModifierFlags.Private | ModifierFlags.Protected;

/**
 * By entry point, each exported type as a line: its name, and then its members or its choices.
 * `?` marks a member that is optional. Signatures are not recorded.
 */
export async function exportedTypes() {
  await using api = new API({ cwd: ROOT });
  const snapshot = await api.createSnapshot({ openProjects: [join(ROOT, "tsconfig.json")] });
  const [{ checker }] = snapshot.getProjects();
  const types = {};

  for (const [path, { bun: file }] of Object.entries(manifest.exports)) {
    const module = await checker.getSymbolOfSourceFile(join(ROOT, file));
    const symbols = await checker.getExportsOfModule(module);
    const lines = await Promise.all(symbols.map((symbol) => describe(checker, symbol)));

    types[`types of syncpoint${path.slice(1)}`] = lines.flat().sort();
  }

  return types;
}

async function describe(checker, exported) {
  const isAlias = exported.flags & SymbolFlags.Alias;
  const symbol = isAlias ? await checker.getAliasedSymbol(exported) : exported;
  if (!(symbol.flags & SymbolFlags.Type)) return [];

  // The contract lists the codes one to a line already.
  if (exported.name === "ErrorCode" || exported.name === "OperationName") return exported.name;

  const type = await checker.getDeclaredTypeOfSymbol(symbol);
  const choices = type.isUnionType() ? await type.getTypes() : [type];
  const parts = await Promise.all(choices.map((choice) => partsOf(checker, choice)));

  return [exported.name, ...new Set(parts.flat().sort())].join(" ");
}

async function partsOf(checker, type) {
  if (type.isStringLiteralType()) return `'${type.value}'`;
  if (!type.isObjectType() && !type.isIntersectionType()) return [];

  const names = [];

  for (const member of await type.getProperties()) {
    if (!(await isPublic(checker, member))) continue;
    names.push(member.flags & SymbolFlags.Optional ? `${member.name}?` : member.name);
  }

  return names;
}

/** What comes from a library, as the members of `Error` do, is not ours to keep. */
async function isPublic(checker, member) {
  const [declaration] = member.declarations;
  if (/^(#|__)/.test(member.name) || /node_modules|^bundled:/.test(declaration?.path)) return false;
  if ((await declaration?.resolve())?.modifierFlags & HIDDEN) return false;

  return !(await member.getJsDocTags(checker)).some(({ name }) => name === "internal");
}
