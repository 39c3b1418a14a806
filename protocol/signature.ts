import type { StandardSchemaV1 } from "@standard-schema/spec";

type FunctionOf<Handler> = Handler extends { handler: infer Inner } ? Inner : Handler;

type SchemaOf<Handler, Side extends string> = Side extends keyof Handler
  ? NonNullable<Handler[Side]>
  : undefined;

/** What a caller gives a service or an application. */
export type BodyOf<Handler> =
  SchemaOf<Handler, "input"> extends StandardSchemaV1<infer Input, unknown>
    ? Input
    : FunctionOf<Handler> extends (body: infer Body, ctx: never) => unknown
      ? Body
      : unknown;

/** What a caller gets back from it. */
export type ReplyOf<Handler> =
  SchemaOf<Handler, "output"> extends StandardSchemaV1<unknown, infer Output>
    ? Output
    : FunctionOf<Handler> extends (body: never, ctx: never) => infer Result
      ? Awaited<Result>
      : unknown;
