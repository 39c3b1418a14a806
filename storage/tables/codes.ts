import type { ErrorCode } from "../../protocol/errors/error-codes.ts";

export type TableKind = "tam" | "dam" | "counter";

const tam = {
  unlisted: "DCTAMER_UNDEF",
  options: "DCTAMER_PARAM_FLG",
  busy: "DCTAMER_LOCK",
  unread: "DCTAMER_SEQENCE",
  written: "DCTAMER_EXREWRT",
  held: "DCTAMER_LOGHLD",
  alreadyHeld: "TABLE_ALREADY_HELD",
  notHeld: "TABLE_NOT_HELD",
} as const;

export type TableCodes = Record<keyof typeof tam, ErrorCode>;

/** The manual has two names for most conditions: one for tables and one for files. */
export const tableCodes: Record<TableKind, TableCodes> = {
  tam,
  counter: tam,
  dam: {
    unlisted: "DCDAMER_UNDEF",
    options: "DCDAMER_PARAM_FLAGS",
    busy: "DCDAMER_EXCER",
    unread: "DCDAMER_SEQER",
    written: "DCDAMER_SEQER",
    held: "DCDAMER_LHOLD",
    alreadyHeld: "DCDAMER_LHOLDED",
    notHeld: "DCDAMER_NOLHOLD",
  },
};
