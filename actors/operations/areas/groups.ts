import { quote } from "../../../protocol/names.ts";
import { type Rules, rules } from "../../../protocol/options.ts";
import type { GroupStatus, ServiceGroup } from "../../groups/service-group.ts";
import type { Monitor } from "../../node/monitor.ts";
import { unknownName } from "../../system/lookup.ts";
import { action, type Named, namedRules, query } from "../operation.ts";

export interface Target extends Named {
  /** One service, in place of the whole group. */
  service?: string;
}

const targetRules: Rules<Target> = { ...namedRules, service: rules.string };

export const groupOperations = {
  "groups.list": query({
    summary: "the groups that this node hosts, with their state and load",
    input: {},
    run: listGroups,
  }),

  "groups.stop": action({
    summary: "refuse waiting and new requests to a group or one of its services",
    input: targetRules,
    run: (monitor, { name, service }: Target) => groupOf(monitor, name).shutDown(service),
  }),

  "groups.hold": action({
    summary: "make a group's requests wait",
    input: namedRules,
    run: (monitor, { name }: Named) => groupOf(monitor, name).hold(),
  }),

  "groups.release": action({
    summary: "end a hold or a stop, and start a group that has ended",
    input: targetRules,
    run: (monitor, { name, service }: Target) => groupOf(monitor, name).release(service),
  }),
};

export function listGroups({ groups, cluster }: Monitor): GroupStatus[] {
  const hosted = [...groups].filter(([name]) => cluster?.hosts(name) !== false);
  return hosted.map(([, group]) => group.status());
}

function groupOf({ groups, cluster }: Monitor, name: string): ServiceGroup {
  const group = groups.get(name);
  if (group && cluster?.hosts(name) !== false) return group;

  throw unknownName("DCRPCER_NO_SUCH_SERVICE_GROUP", `group ${quote(name)} on this node`, "host");
}
