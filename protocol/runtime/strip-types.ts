/** Turns a TypeScript module into JavaScript. Its imports stay as they are written. */
export async function stripTypes(source: string): Promise<string> {
  if (typeof Bun !== "undefined") return new Bun.Transpiler({ loader: "ts" }).transformSync(source);

  const { stripTypeScriptTypes } = await import("node:module");
  return stripTypeScriptTypes(source);
}
