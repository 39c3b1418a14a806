import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseRecord } from "syncpoint/records";
import { temporaryFolder } from "../support/folders.ts";

export const hex = (bytes) => Buffer.from(bytes).toString("hex");
export const unhex = (text) => Buffer.from(text, "hex");

/** A record of one field, named F. */
export const fieldOf = (clauses, options) => parseRecord(`01 F ${clauses}.`, options);

/** Writes files into a new folder, and gives the path of any name in it. */
export function filesOf(files) {
  const folder = temporaryFolder();

  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return (name) => join(folder, name);
}

export const offsetsOf = (fields) =>
  Object.fromEntries(fields.map(({ name, offset }) => [name, offset]));

export const COPYBOOK = `
000100* An order.
000200 01  ORDER-REC.                                                   ORD00010
000300     05  KIND            PIC X.                                   ORD00020
000400         88  IS-SALE     VALUE 'S' 'T' THRU 'V'.
000500     05  FILLER          PIC X(3) VALUE 'ord'.
000600     05  BODY            PIC X(6).
000700     05  SALE REDEFINES BODY.
000800         10  PRICE       PIC S9(5)V99 COMP-3.
000900         10  UNITS       PIC S9(4) COMP.
001000     05  SHOWN           PIC $$,$$9.99CR.
001100     05  LINE-COUNT      PIC 9.
001200     05  ORDER-LINE OCCURS 0 TO 3 DEPENDING ON LINE-COUNT
001300             INDEXED BY AT-LINE.
001400         10  SKU         PIC X(2).
001500         10  DELTA       PIC S9(2) OCCURS 2 TIMES.
001600 66  HEAD RENAMES KIND THRU BODY.
`;

export const VIEW = `
$ /* Staff */
VIEW staff
# type  cname   fbname  count flag size null
char    initial -       1     -    -    'x'
long    number  NUMBER  1     -    -    -1
char    surname -       5     T    -    -
double  pay     -       2     C    -    0.0
string  note    -       1     -    9    "a # \\"b\\"\\0"
carray  photo   -       2     L    3    NONE
short   site    -       1     FS   -    -
END
`;

export const XATMI = `
/* Stock */
X_COMMON ask { short shelf; long item; tchar label[5]; };
X_C_TYPE answer { octet raw[3]; int4 counts[2]; str names[2][4]; double price; };
service look(X_COMMON ask);
service dump(X_OCTET);
service ping();
service any(ALL);
called_servers = { "audit.def", "mail.def" };
`;

export const HEADER = `
#ifndef PARTS_H
#define PARTS_H
#include <stdint.h>
#define NAME_LENGTH 6 /* without the zero */
#ifdef __cplusplus
extern "C" {
#endif
enum colour { RED, GREEN = 2, COLOURS };
typedef char name_t[NAME_LENGTH + 1];
typedef struct { char tag; double weight; } mass;
struct part {
  name_t name;
  unsigned short codes[COLOURS], spare; // two at once
  mass masses[2];
  union { int32_t whole; char text[6]; } either;
  unsigned int ready : 1;
  int level : 5;
  int : 0;
  int depth : 30;
  long big;
  unsigned char raw[3];
};
#pragma pack(push, 2)
struct tight { char c; long long n; };
#pragma pack(pop)
static struct tight origin = { 'a', 1 };
int weigh(struct part *part);
#endif
`;
