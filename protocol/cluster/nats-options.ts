import { type Rules, rules } from "../options.ts";

export interface NatsOptions {
  /** One or more, with commas between. Each may hold `user:password@` or `token@`. */
  url: string;
  /** Keeps clusters apart that share a NATS account. `syncpoint` by default. */
  cluster?: string;
  /** The path of a `.creds` file, or of a file with an NKey seed. */
  credentials?: string;
  /** The path of the certificate that signed the server's. It turns TLS on, as does `tls://`. */
  ca?: string;
  /** The paths of this node's own certificate and key, if the server asks for them. */
  cert?: string;
  key?: string;
}

export const natsRules: Rules<NatsOptions> = {
  url: rules.required(rules.string),
  cluster: rules.name,
  credentials: rules.string,
  ca: rules.string,
  cert: rules.string,
  key: rules.string,
};
