import { readFileSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import type { ExposureOptions } from "../../actors/access/exposure.ts";
import { cannotRead } from "../../protocol/text/read-source.ts";
import { flag } from "./flags.ts";

/** The flags of `start` that decide who can reach the node. */
export function addExposureFlags(command: Command): void {
  command
    .addOption(
      flag("--tls-cert <file>", "serve HTTPS with this PEM certificate chain").argParser(textOf),
    )
    .addOption(flag("--tls-key <file>", "the certificate's PEM private key").argParser(textOf))
    .addOption(flag("--admin-token <token>", "takes the place of admin.token in the data folder"))
    .addOption(
      flag("--open-to-anyone", "listen beyond loopback although there are no access rules"),
    );
}

/** Turns those flags into options of `start`. */
export function exposureOf<Flags extends ExposureOptions>(flags: Flags): Flags {
  const { tlsCert: cert, tlsKey: key, ...rest } = flags as Flags & Record<string, string>;
  const tls = cert === undefined && key === undefined ? undefined : { cert, key };

  return { ...rest, tls } as unknown as Flags;
}

function textOf(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    throw new InvalidArgumentError(cannotRead(file, error).message);
  }
}
