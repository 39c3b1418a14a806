/**
 * The application's own refusal. It rolls the transaction back and reaches the caller as a 422.
 *
 * @example
 * if (balance < 0) throw new ServiceFailure("NO_FUNDS", { id });
 */
export class ServiceFailure<Details = unknown> extends Error {
  override readonly name = "ServiceFailure";
  readonly status = 422;
  readonly code: string;
  readonly details: Details | undefined;

  constructor(code: string, details?: Details) {
    super(`The service refused the request: ${code}.`);
    this.code = code;
    this.details = details;
  }
}
