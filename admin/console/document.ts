import { createHash } from "node:crypto";
import { libraries, pathOf } from "./libraries.ts";

const imports = libraries.flatMap((library) =>
  Object.entries(library.files).flatMap(([file, specifier]) =>
    specifier ? [[specifier, `./console/${pathOf(library, file)}`]] : [],
  ),
);

// A browser takes an import map only inline, so the policy names it by its hash.
const importMap = JSON.stringify({ imports: Object.fromEntries(imports) });
const importMapHash = createHash("sha256").update(importMap).digest("base64");

/** With Trusted Types, only lit-html's templates can turn a string into markup. */
export const CONTENT_SECURITY_POLICY: string = [
  "default-src 'none'",
  `script-src 'self' 'sha256-${importMapHash}'`,
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types lit-html",
].join("; ");

/** The same for every node. Its addresses are relative, so it works under a path prefix too. */
export const DOCUMENT: string = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <title>Syncpoint</title>
    <link rel="icon" href="console/mark.svg">
    <link rel="stylesheet" href="console/libraries/uplot/dist/uPlot.min.css">
    <link rel="stylesheet" href="console/styles/index.css">
    <script type="importmap">${importMap}</script>
    <script type="module" src="console/main.ts"></script>
  </head>
  <body><noscript>The console needs JavaScript.</noscript></body>
</html>
`;
