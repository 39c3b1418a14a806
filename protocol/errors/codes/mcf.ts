/** The message layer. The manual numbers these conditions, so each has a comment for a name. */
export const mcfCodes = {
  /** A queue is shut down. */
  DCMCFRTN_71002: { number: -12002, status: 503 },
  /** A queue is full. */
  DCMCFRTN_71003: { number: -12003, status: 429 },
  /** The memory for memory queues is used up. */
  DCMCFRTN_71004: { number: -12004, status: 429 },
  /** No such terminal. */
  DCMCFRTN_71008: { number: -12008, status: 404 },
  /** The terminal must be shut down first. */
  DCMCFRTN_71017: { number: -12017, status: 409 },
  /** The call is out of place in this application. */
  DCMCFRTN_72000: { number: -13000, status: 500 },
  /** No such application. */
  DCMCFRTN_72001: { number: -13001, status: 404 },
  /** The application's type does not allow this. */
  DCMCFRTN_72011: { number: -13011, status: 500 },
  /** An argument is invalid. */
  DCMCFRTN_72016: { number: -13016, status: 400 },
  /** No such mode of rollback. */
  DCMCFRTN_72027: { number: -13027, status: 500 },
  /** A dialogue's temporary data is too large. */
  DCMCFRTN_72035: { number: -13035, status: 500 },
  /** A next application was named after the dialogue's end. */
  DCMCFRTN_72044: { number: -13044, status: 500 },
  /** Only a `cont` application has a dialogue. */
  DCMCFRTN_72101: { number: -13101, status: 500 },
  /** The dialogue has been ended. */
  DCMCFRTN_72107: { number: -13107, status: 500 },
  /** A dialogue cannot be started by a timer. */
  DCMCFRTN_72109: { number: -13109, status: 500 },
  /** The dialogue was ended after a next application was named. */
  DCMCFRTN_72111: { number: -13111, status: 500 },
  DCMCFRTN_ROLLBACK: { number: -11906, status: 409 },
  DCMCFER_INVALID_ARGS: { number: -11900, status: 500 },
  DCMCFER_PARAM_TIM_ID: { number: -11910, status: 500 },
  NO_SUCH_DEAD_LETTER: { status: 404 },
  NO_SUCH_OUTPUT: { status: 404 },
  TIMER_DROPPED: { status: 409 },
  OUTPUT_DELETED: { status: 409 },
} as const;
