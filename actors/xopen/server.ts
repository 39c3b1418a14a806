import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Context } from "../context/context.ts";
import { type GroupLife, type GroupOptions, groupRules } from "../groups/group-definition.ts";
import { handlerRules } from "../groups/handler-definition.ts";
import { type ServiceOptions, type Spp, spp } from "../rpc/spp.ts";
import { BufferType, X_OCTET } from "./buffers/buffer-type.ts";
import { labelOf } from "./buffers/envelope.ts";
import type { Accepted } from "./buffers/unpack.ts";
import type { Listing } from "./monitor/directory.ts";
import { Program } from "./program.ts";
import { runService } from "./run-service.ts";
import { type Request, replySchema, requestSchema } from "./schemas.ts";
import type { Input, ServiceRoutine, XatmiService } from "./service.ts";

export type XatmiServices = Record<string, ServiceRoutine | XatmiService>;

export interface XatmiOptions<Offered extends XatmiServices = XatmiServices>
  extends Omit<GroupOptions, "onStart" | "onStop"> {
  services: Offered;
  /** The subtypes that it may receive, besides those that its services name. */
  buffers?: readonly BufferType[];
  /** Whether a service that is called with no transaction gets one. It does by default. */
  autotran?: boolean;
  /** Runs in a transaction, before the group serves. A negative result fails the start. */
  tpsvrinit?(ctx: Context): unknown;
  /** Runs when the group stops. */
  tpsvrdone?(): Awaitable<void>;
}

/** The services as `ctx.call` and the typed client see them. */
export type PlainServices<Offered> = {
  [Name in keyof Offered]: Offered[Name] extends XatmiService<infer In, infer Result>
    ? ServiceOptions<
        unknown,
        unknown,
        In extends BufferType<infer Value> ? Value | Uint8Array : unknown,
        Result
      >
    : ServiceOptions;
};

/** An XATMI group, as its own code sees it. */
export interface Server {
  readonly name: string;
  readonly known: Accepted;
  readonly routines: ReadonlyMap<string, unknown>;
}

const { onStart, onStop, ...sharedRules } = groupRules;
const isType = (value: unknown): boolean => value instanceof BufferType;

const xatmiRules: Rules<XatmiOptions> = {
  ...sharedRules,
  services: rules.required(rules.object),
  buffers: rules.listOf("what X_COMMON() and X_C_TYPE() return", isType),
  autotran: rules.boolean,
  tpsvrinit: onStart,
  tpsvrdone: onStop,
};

const serviceRules: Rules<XatmiService> = {
  ...handlerRules,
  input: {
    expected: 'a type of buffer, null, a list of those, or "ALL"',
    test: (it) => it === "ALL" || [it].flat().every((type) => type === null || isType(type)),
  },
  output: { expected: "a type of buffer", test: isType },
  autotran: rules.boolean,
  advertised: rules.boolean,
};

/**
 * Defines a group of XATMI services. It is an SPP, so plain handlers and clients can call it too.
 *
 * @example
 * const travel = xatmi("travel", {
 *   services: { ROOMS: tpservice({ input: hotel, output: hotel, handler: findRooms }) },
 * });
 */
export function xatmi<const Name extends string, Offered extends XatmiServices>(
  name: Name,
  options: XatmiOptions<Offered>,
): Spp<Name, PlainServices<Offered>> {
  checkOptions<XatmiOptions>(`The group "${name}"`, options, xatmiRules);

  const { services, buffers = [], autotran = true, tpsvrinit, tpsvrdone, ...settings } = options;
  const offered = Object.entries(services).map(([service, given]) => {
    const checked = (typeof given === "function" ? { handler: given } : given) as XatmiService;

    checkOptions(`The service ${name}/${service}`, checked, serviceRules);
    return [service, checked] as const;
  });

  const server: Server = {
    name,
    known: knownTypes(name, [...buffers, ...offered.flatMap(([, it]) => [it.input, it.output])]),
    routines: new Map(offered.map(([service, { handler }]) => [service, handler])),
  };

  const group = spp(name, {
    ...settings,
    onStart: tpsvrinit && ((life) => initialize(server, life, tpsvrinit)),
    onStop: tpsvrdone,
    services: Object.fromEntries(
      offered.map(([service, it]) => [service, plainService(server, service, it, autotran)]),
    ),
  });

  for (const [service, { input, advertised = true }] of offered) {
    const listing: Listing = { accepted: acceptedBy(server, input).map(labelOf), advertised };
    Object.assign(group.handlers.get(service) as object, { listing });
  }

  return group as Spp<Name> as Spp<Name, PlainServices<Offered>>;
}

function plainService(
  server: Server,
  name: string,
  service: XatmiService,
  byDefault: boolean,
): ServiceOptions {
  const { input, output, timeoutMs, autotran = byDefault } = service;

  return {
    input: requestSchema(acceptedBy(server, input)),
    output: output && replySchema(output),
    timeoutMs,
    transaction: service.transaction ?? (autotran ? "required" : "optional"),
    handler: (request, ctx) => runService({ server, name, service }, request as Request, ctx),
  };
}

function acceptedBy({ known }: Server, input: Input | undefined = "ALL"): Accepted {
  return input === "ALL" ? known : [input].flat();
}

function knownTypes(group: string, mentioned: (Input | undefined)[]): Accepted {
  const known = new Map<string, BufferType>();

  for (const type of [X_OCTET, ...mentioned.flat()]) {
    if (!(type instanceof BufferType)) continue;

    const { record } = known.get(labelOf(type)) ?? type;

    if (JSON.stringify(record?.layout) !== JSON.stringify(type.record?.layout)) {
      const message = `The group "${group}" has two layouts for ${labelOf(type)}.`;
      throw new SyncpointError("INVALID_DEFINITION", message);
    }

    known.set(labelOf(type), type);
  }

  return [...known.values(), null];
}

function initialize(
  server: Server,
  life: GroupLife,
  tpsvrinit: (ctx: Context) => unknown,
): Promise<void> {
  return life.transaction(async (ctx) => {
    Program.of(ctx).server = server;

    const result = await tpsvrinit(ctx);
    if (typeof result !== "number" || result >= 0) return;

    throw new SyncpointError("TPESYSTEM", `tpsvrinit returned ${result}.`);
  });
}
