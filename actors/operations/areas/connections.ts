import type { ConnectionStatus } from "../../mcf/connections/index.ts";
import { action, type Named, namedRules, type Operation, query } from "../operation.ts";

type Change = "open" | "close" | "listen" | "unlisten" | "skip";

function change(method: Change, summary: string): Operation<Named, ConnectionStatus> {
  return action({
    summary,
    input: namedRules,
    run: ({ connections }, { name }: Named) => connections[method](name),
  });
}

export const connectionOperations = {
  "connections.list": query({
    summary: "the connections and their states",
    input: {},
    run: ({ connections }): Promise<ConnectionStatus[]> => connections.list(),
  }),

  "connections.status": query({
    summary: "one connection's state",
    input: namedRules,
    run: ({ connections }, { name }: Named): Promise<ConnectionStatus> => connections.status(name),
  }),

  "connections.open": change("open", "open a connection, or end its pause"),
  "connections.close": change("close", "close a connection and its peers"),
  "connections.listen": change("listen", "have a listener take peers"),
  "connections.unlisten": change("unlisten", "have a listener take no more peers"),
  "connections.skip": change("skip", "discard the output that a connection is stuck on"),
};
