import type { Limits } from "../../../actors/system/limits.ts";
import { SourceError } from "../../../protocol/text/source-error.ts";
import type { Folder } from "../read/read-folder.ts";
import { type ApplicationPlan, planApplications } from "./applications.ts";
import { planLimits } from "./limits.ts";
import { type Found, Precedence } from "./precedence.ts";
import { placeOf, type Report } from "./report.ts";
import { planResources, type ResourcePlan } from "./resources.ts";
import { groupNameOf, planServer, type ServerPlan } from "./servers.ts";

/** What a folder of definitions says, in Syncpoint's terms. */
export interface Plan {
  readonly port: Found | undefined;
  readonly limits: Partial<Limits>;
  readonly servers: readonly ServerPlan[];
  readonly applications: readonly ApplicationPlan[];
  readonly resources: readonly ResourcePlan[];
}

/** Translates the definitions, but for those of groups that `hasGroup` denies. */
export function planSystem(
  folder: Folder,
  report: Report,
  hasGroup: (name: string) => boolean = () => true,
): Plan {
  const obstacleTo = (group: string) =>
    hasGroup(group) ? undefined : `the system has no group ${group}`;
  const port = new Precedence([folder.single("schedule")], report).find("scd_port");
  const servers = new Map<string, ServerPlan>();

  for (const definition of folder.servers) {
    const obstacle = obstacleTo(groupNameOf(definition));

    if (obstacle) {
      const operands = definition.statements.filter(({ form }) => form === "set");

      for (const operand of operands) report.unused(operand, obstacle);
      continue;
    }

    const server = planServer(definition, folder, report);
    const twin = servers.get(server.name);

    if (twin) {
      throw new SourceError(
        server.at,
        `${placeOf(twin.at)} defines the group ${server.name} already.`,
      );
    }

    servers.set(server.name, server);
  }

  const applications = planApplications(folder, report, obstacleTo);

  for (const application of applications) checkServed(application, servers.get(application.group));
  port?.applied(`the node listens on port ${port.number}`);

  return {
    port,
    limits: planLimits(folder, report),
    servers: [...servers.values()],
    applications,
    resources: planResources(folder),
  };
}

function checkServed(
  { group, service, at }: ApplicationPlan,
  server: ServerPlan | undefined,
): void {
  if (!server) return;

  const where = placeOf(server.at);

  if (server.kind !== "mhp") {
    throw new SourceError(
      at,
      `The group ${group} needs "set type=MHP" to have applications (${where}).`,
    );
  }

  if (!server.services.has(service)) {
    throw new SourceError(at, `The group ${group} has no service ${service} (${where}).`);
  }
}
