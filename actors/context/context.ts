import { ObservingContext } from "../observation/observing-context.ts";

/**
 * What a handler does everything through: it carries the transaction. Each layer beneath adds
 * the methods of one feature, and lives beside that feature.
 */
export class Context extends ObservingContext {}
