import type { ConnectionControl, ConnectionStatus } from "../../mcf/connections/index.ts";
import { action, type Named, namedRules, type Operation, query } from "../operation.ts";

type Change = Exclude<keyof ConnectionControl, "list" | "state">;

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
    run: ({ connections }, { name }: Named): Promise<ConnectionStatus> => connections.state(name),
  }),

  "connections.open": change("open", "open a connection, or end its pause"),
  "connections.close": change("close", "close a connection and its peers"),
  "connections.listen": change("listen", "have a listener take peers"),
  "connections.unlisten": change("stopListening", "have a listener take no more peers"),
  "connections.skip": change("skip", "discard the output that a connection is stuck on"),
};
