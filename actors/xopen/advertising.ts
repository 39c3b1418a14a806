import { quote } from "../../protocol/names.ts";
import type { Context } from "../context/context.ts";
import { Program } from "./program.ts";
import type { Server } from "./server.ts";
import type { ServiceRoutine } from "./service.ts";
import { XopenError } from "./xopen-error.ts";

/**
 * Offers a service of the handler's own group, on this node. `func`, if given, must be its routine.
 *
 * @example
 * tpadvertise(ctx, "NIGHTLY");
 */
export function tpadvertise(ctx: Context, svcname: string, func?: ServiceRoutine<never>): void {
  const program = Program.of(ctx);

  program.now(() => {
    const { name: group, routines } = serverOf(program, svcname);
    const routine = routines.get(svcname);

    if (!routine) {
      const message = `Add ${quote(svcname)} to the services of "${group}", with advertised: false.`;
      throw new XopenError("TPELIMIT", message);
    }

    if (func !== undefined && func !== routine) {
      throw new XopenError("TPEMATCH", `${group}/${svcname} has another routine.`);
    }

    program.port.perform("advertise", { group, service: svcname, isAdvertised: true });
  });
}

/** Withdraws a service of the handler's own group from every caller, on this node. */
export function tpunadvertise(ctx: Context, svcname: string): void {
  const program = Program.of(ctx);

  program.now(() => {
    const { name } = serverOf(program, svcname);
    const { group, service } = program.port.perform("findService", { name: `${name}/${svcname}` });

    program.port.perform("advertise", { group, service, isAdvertised: false });
  });
}

function serverOf({ server }: Program, svcname: string): Server {
  if (typeof svcname !== "string" || svcname === "") {
    throw new XopenError("TPEINVAL", `${quote(svcname)} is no name of a service.`);
  }

  if (server) return server;
  throw new XopenError("TPEPROTO", "Only the code of an xatmi() group may advertise.");
}
