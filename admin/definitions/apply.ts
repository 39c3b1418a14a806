import type { Group } from "../../actors/groups/group-definition.ts";
import type { System } from "../../actors/system/system.ts";
import { SourceError } from "../../protocol/text/source-error.ts";
import { Dam } from "../../storage/tables/dam.ts";
import type { ApplicationPlan } from "./plan/applications.ts";
import { type Plan, planSystem } from "./plan/plan.ts";
import type { Report } from "./plan/report.ts";
import type { ResourcePlan } from "./plan/resources.ts";
import type { ServerPlan } from "./plan/servers.ts";
import type { Folder } from "./read/read-folder.ts";

/**
 * Lays the definitions over a system that has not started. It is changed in place, because its
 * supervisors and handlers hold on to its groups. A worker gets its settings from the monitor.
 */
export function applyDefinitions(system: System, folder: Folder, report: Report): Plan {
  const groups = new Map(system.groups.map((group) => [group.name, group]));
  const plan = planSystem(folder, report, (name) => groups.has(name));

  Object.assign(system.limits, plan.limits);

  for (const server of plan.servers) applyServer(groups.get(server.name) as Group, server);
  for (const application of plan.applications) applyApplication(system, application);
  for (const resource of plan.resources) checkResource(system, resource, report);

  return plan;
}

function applyServer(group: Group, server: ServerPlan): void {
  const { name, kind, services, transaction, at } = server;
  const { restart, ...options } = server.options;
  const kindInCode = group.settings.program ? "sup" : group.kind;

  if (kind !== kindInCode) {
    throw new SourceError(
      at,
      `This defines ${name} as an ${kind.toUpperCase()}, but the code makes it with ${kindInCode}().`,
    );
  }

  // An MHP's services are reached through applications, which have names of their own.
  for (const [service, { at }] of kind === "spp" ? services : []) {
    if (group.handlers.has(service)) continue;
    throw new SourceError(
      at,
      `The group ${name} has no service ${service} in the code. Add it there, or remove it here.`,
    );
  }

  Object.assign(group.settings, options, restart && { policy: restart });

  if (transaction) for (const handler of group.handlers.values()) handler.transaction = transaction;
}

function applyApplication({ messaging }: System, plan: ApplicationPlan): void {
  const { name, group, service, options, isEvent, at } = plan;
  const application =
    messaging.applications.get(name) ?? (isEvent ? messaging.applications.get(service) : undefined);

  if (application?.group !== group) {
    throw new SourceError(
      at,
      `The group ${group} has no application ${name} in the code. Add it there, or remove it here.`,
    );
  }

  if (application.type !== options.type) {
    throw new SourceError(
      at,
      `The type of ${name} is ${options.type} here, and ${application.type} in the code.`,
    );
  }

  Object.assign(application, options);
  if (isEvent) Object.assign(messaging.errorEvents, { [name]: application.name });
}

/** Only code can declare these, so a command can do no more than confirm one. */
function checkResource(system: System, resource: ResourcePlan, report: Report): void {
  const { kind, name, isRecoverable, statement } = resource;
  const table = system.tables.find(
    (it) => it.name === name && it instanceof Dam === (kind === "dam"),
  );
  const isDeclared = kind === "terminal" ? system.messaging.findTerminal(name) : table;

  if (kind === "dam" && table && (table.settings.recoverable ?? true) !== isRecoverable) {
    throw new SourceError(
      statement.at,
      `Declare ${name} with recoverable: ${isRecoverable} in the code, or change -n here.`,
    );
  }

  report.unused(
    statement,
    isDeclared
      ? `the code declares ${name}, and gives its options`
      : `the system has no ${kind}("${name}")`,
  );
}
