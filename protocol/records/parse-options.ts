import { type Rules, rules } from "../options.ts";

export const LANGUAGES = ["cobol", "view", "xatmi", "c"] as const;

/** How to read a file of layouts. */
export interface ParseOptions {
  /** By default it is told from the text. */
  language?: (typeof LANGUAGES)[number];
  /** Folders to search for `COPY` and `#include`, after that of the including file. */
  include?: readonly string[];
  /** COBOL's reference format. By default it is told from the text. */
  sourceFormat?: "fixed" | "free";
  /** `"ibm"`, the default, gives COMP at least two bytes. `"gnucobol"` gives two digits one. */
  dialect?: "ibm" | "gnucobol";
  /** What `COPY ... REPLACING` would do to the file: `{ ":TAG:": "CUST" }`. */
  replacing?: Readonly<Record<string, string>>;
  /** `DECIMAL-POINT IS COMMA`. */
  decimalComma?: boolean;
  /** The size of `long`: by default 8 in a C header, and 4 in a VIEW or an XATMI definition. */
  longBytes?: 4 | 8;
}

export const parseRules: Rules<ParseOptions> = {
  language: rules.oneOf(...LANGUAGES),
  include: rules.listOf("folders", rules.string.test),
  sourceFormat: rules.oneOf("fixed", "free"),
  dialect: rules.oneOf("ibm", "gnucobol"),
  replacing: {
    expected: "an object of strings",
    test: (map) => rules.object.test(map) && Object.values(map as object).every(rules.string.test),
  },
  decimalComma: rules.boolean,
  longBytes: rules.oneOf(4, 8),
};
