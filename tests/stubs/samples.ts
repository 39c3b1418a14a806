export const ENTRIES = '/* Two forms. */\nentry "open" "PAY-IN";\nentry "delete" "new";\n';

export const XATMI = `
X_COMMON booking { long nights; char guest[8]; };
X_C_TYPE quote { double price; str note[12]; };
service book(X_COMMON booking);
service echo(X_OCTET);
service ping(void);
service any(ALL);
`;

export const SHARED_IDL = `interface shared {
  const long NAME_BYTES = 0x8;
  const char* GREETING = "hi";
  typedef struct { char name[NAME_BYTES]; unsigned short int age; boolean active; } person_t;
  error_status_t hidden(void);
}`;

export const idl = (version = "1.2") => `
[uuid(0a1b2c3d-10e5-11ce-9b02-0000870000ff), version(${version}), transaction_mandatory]
interface ledger {
  import "shared.idl", "shared.idl";
  const short LAST = 1;
  typedef [ptr] person_t *maybe_t;
  struct pair { small a, b; ISO_UCS sign; };

  /* Inherits the interface's attribute. */
  error_status_t post([in] hyper amount, [out] hyper *total);
  [transaction_optional] boolean inside(void);
  [transaction_optional] void swap([in, out] maybe_t who, [in, out] byte raw[0..LAST], [in, ptr] struct pair *p);
}`;

export const PLAIN_IDL = "interface plain { boolean inside(); }";
