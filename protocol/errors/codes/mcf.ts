/** The message layer. The manual numbers these conditions, so each has a comment for a name. */
export const mcfCodes = {
  /** A queue is full. */
  DCMCFRTN_71003: { number: -12003, status: 429 },
  /** No such terminal. */
  DCMCFRTN_71008: { number: -12008, status: 404 },
  /** No such application. */
  DCMCFRTN_72001: { number: -13001, status: 404 },
  /** The application's type does not allow this. */
  DCMCFRTN_72011: { number: -13011, status: 500 },
  /** An argument is invalid. */
  DCMCFRTN_72016: { number: -13016, status: 400 },
} as const;
