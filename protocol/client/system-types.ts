/** What a client may ask of a system, read off its type alone so that no server code is imported. */
import type { BodyOf, ReplyOf } from "../signature.ts";
import type { RequestOptions } from "./client-options.ts";

export interface SystemShape {
  readonly groups: readonly unknown[];
}

/** Stands for a system whose type is not given: it takes any name and any body. */
export interface AnySystem {
  readonly groups: readonly (
    | { name: string; services: Record<string, unknown> }
    | { applications: Record<string, unknown> }
  )[];
}

type GroupOf<System extends SystemShape> = System["groups"][number];

/** The services of each group, by the group's name. */
export type ServicesOf<System extends SystemShape> = {
  [Group in GroupOf<System> as Group extends { name: infer Name extends string; services: object }
    ? Name
    : never]: Group extends { services: infer Services } ? Services : never;
};

type EntriesOf<Group> = Group extends { applications: infer Offered }
  ? { [Name in keyof Offered & string]: [Name, Offered[Name]] }[keyof Offered & string]
  : never;

/** The applications of all groups, by name. */
export type ApplicationsOf<System extends SystemShape> = {
  [Entry in EntriesOf<GroupOf<System>> as Entry[0]]: Entry[1];
};

/** The body may be left out where the handler takes none. */
export type ArgumentsOf<Handler, Options = RequestOptions> =
  undefined extends BodyOf<Handler>
    ? [body?: BodyOf<Handler>, options?: Options]
    : [body: BodyOf<Handler>, options?: Options];

/** No result travels as `null`. */
type OnWire<Value> = Value extends void ? null : Value;

export type ResultOf<Service> = OnWire<ReplyOf<Service>>;

/** A `noans` application gives no reply. */
export type AnswerOf<Application> = Application extends { type: "noans" }
  ? undefined
  : ResultOf<Application>;
