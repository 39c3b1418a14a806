/** A package of which the page loads some files, under `/console/libraries/<name>/`. */
export interface Library {
  name: string;
  /** Its files, each with the specifier that the page imports it by, if it does. */
  files: Readonly<Record<string, string | null>>;
}

export const libraries: readonly Library[] = [
  {
    name: "lit-html",
    files: {
      "lit-html.js": "lit-html",
      "directives/repeat.js": "lit-html/directives/repeat.js",
      "directive.js": null,
      "directive-helpers.js": null,
    },
  },
  { name: "msgpackr", files: { "pack.js": "msgpackr", "unpack.js": null } },
  { name: "uplot", files: { "dist/uPlot.esm.js": "uplot", "dist/uPlot.min.css": null } },
];

export function pathOf({ name }: Library, file: string): string {
  return `libraries/${name}/${file}`;
}
