import { clusterOperations } from "../cluster/cluster-operations.ts";
import { observationOperations } from "../observation/observation-operations.ts";
import { accessOperations } from "./areas/access.ts";
import { connectionOperations } from "./areas/connections.ts";
import { groupOperations } from "./areas/groups.ts";
import { messageOperations } from "./areas/messages.ts";
import { nodeOperations } from "./areas/node.ts";
import { storageOperations } from "./areas/storage.ts";
import { tableOperations } from "./areas/tables.ts";
import { transactionOperations } from "./areas/transactions.ts";

/** Every operation, by name. `/admin`, the command, `node.admin` and `ctx.admin` all run these. */
export const operationTable = {
  ...nodeOperations,
  ...groupOperations,
  ...messageOperations,
  ...connectionOperations,
  ...transactionOperations,
  ...clusterOperations,
  ...tableOperations,
  ...storageOperations,
  ...accessOperations,
  ...observationOperations,
};

type Table = typeof operationTable;

export type OperationName = keyof Table;
export type InputOf<Name extends OperationName> = Parameters<Table[Name]["run"]>[1];
export type OutputOf<Name extends OperationName> = Awaited<ReturnType<Table[Name]["run"]>>;

/** The arguments after an operation's name: its input, which may be left out if it needs none. */
export type InputArguments<Name extends OperationName> =
  Record<never, never> extends InputOf<Name> ? [input?: InputOf<Name>] : [input: InputOf<Name>];
