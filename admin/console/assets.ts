/** The console's scripts and styles as a browser takes them, by their path under `/console/`. */
export type Assets = Readonly<Record<string, string>>;

let embedded: (() => Promise<{ default: Assets }>) | undefined;

/** A built binary has no files to read, and says here how to load what it holds. */
export function embedAssets(load: typeof embedded): void {
  embedded = load;
}

export async function loadAssets(): Promise<Assets> {
  if (embedded) return (await embedded()).default;

  return (await import("./read-assets.ts")).readAssets();
}
