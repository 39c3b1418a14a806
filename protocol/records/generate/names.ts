/** Hands out names that are legal in a language and unique within one scope. */
export class Names {
  readonly #used = new Set<string>();
  readonly #spell: (name: string) => string;

  constructor(spell: (name: string) => string) {
    this.#spell = spell;
  }

  for(name: string): string {
    let spelled = this.#spell(name);

    for (let use = 2; this.#used.has(spelled); use++) spelled = this.#spell(`${name}-${use}`);

    this.#used.add(spelled);
    return spelled;
  }
}

const C_WORDS = new Set(
  `auto bool break case char const continue default do double else enum extern false float for goto
  if inline int linux long register restrict return short signed sizeof static struct switch true
  typedef union unix unsigned void volatile while`.split(/\s+/),
);

/** The reserved words that a member of a structure is likely to be called. */
const COBOL_WORDS = new Set(
  `ACCESS ADD ADDRESS ALL AREA BLOCK CALL CLASS CODE COL COLUMN COMP CONTENT CONTROL COPY COUNT
  CURRENCY CURSOR DATA DATE DAY DEFAULT DELETE DETAIL DISPLAY DOUBLE END ENTRY ERROR FILE FIRST FLOAT
  FORMAT FROM GROUP HEADING ID IN INDEX INITIAL INPUT KEY LABEL LAST LEFT LENGTH LIMIT LINE LINES
  LOCK MESSAGE METHOD MODE NEXT NO NUMBER OBJECT OF OFF ON OPEN OPTIONS ORDER OTHER OUTPUT PAGE PIC
  POINTER POSITION QUEUE QUOTE RECORD RECORDS REFERENCE REPORT RETURN RIGHT SECTION SEQUENCE SIGN
  SIZE SOURCE SPACE START STATUS STRING SUM TABLE TERMINAL TEST TEXT TIME TIMES TO TOP TYPE UNIT
  USAGE VALUE VALUES ZERO`.split(/\s+/),
);

/** `ACCT-ID` becomes `acct_id`. A name that has lower case keeps its case. */
export function cName(name: string): string {
  const cased = /[a-z]/.test(name) ? name : name.toLowerCase();
  const word = cased.replace(/\W/g, "_").replace(/^\d/, "_$&");

  return C_WORDS.has(word) ? `${word}_` : word;
}

/** `acct_id` becomes `ACCT-ID`. */
export function cobolName(name: string): string {
  const word = name
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "");

  if (!/\p{L}/u.test(word)) return `F${word}`;
  return COBOL_WORDS.has(word) ? `${word}-F` : word;
}

/** `ACCOUNT-RECORD` becomes `AccountRecord`. */
export function typeName(name: string): string {
  const capitalize = (word: string) =>
    word.charAt(0).toUpperCase() +
    (/[a-z]/.test(word) ? word.slice(1) : word.slice(1).toLowerCase());

  return name
    .split(/[^\p{L}\p{N}]+/u)
    .map(capitalize)
    .join("")
    .replace(/^(?!\p{L})/u, "_");
}
