import type { Position } from "../../protocol/text/source-error.ts";

/** One service, in the TypeScript that its stubs need. */
export interface Operation {
  readonly name: string;
  readonly at: Position;
  /** The handler's first parameter, and the type of its result. */
  readonly parameter: { readonly name: string; readonly type: string };
  readonly result: string;
  /** Its definition in the group, which may use `handlers`. */
  readonly service: string;
  /** The client's function for it, which may use `caller` and `group`. */
  readonly call: string;
}

/** What the three interface languages come to. Generated code sees `types` as `$types`. */
export interface Contract {
  /** The name of the service group. */
  readonly group: string;
  readonly operations: readonly Operation[];
  /** A module of types and schemas, if the language has any. */
  readonly types?: string;
  readonly server: {
    readonly imports: string;
    /** The function that makes the group, and the type of the options that a user may give it. */
    readonly factory: string;
    readonly optionsType: string;
    /** Options that come from the definition. */
    readonly options?: Readonly<Record<string, unknown>>;
    readonly support?: string;
  };
  readonly client: {
    readonly imports?: string;
    readonly callerType: string;
    readonly support?: string;
    /** Whether it needs the values of `types`. If not, it imports nothing at run time. */
    readonly usesSchemas?: boolean;
  };
}
