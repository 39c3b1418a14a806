import { accessCodes } from "./codes/access.ts";
import { clusterCodes } from "./codes/cluster.ts";
import { connectionCodes } from "./codes/connections.ts";
import { generalCodes } from "./codes/general.ts";
import { mcfCodes } from "./codes/mcf.ts";
import { observationCodes } from "./codes/observation.ts";
import { rpcCodes } from "./codes/rpc.ts";
import { statechartCodes } from "./codes/statecharts.ts";
import { storageCodes } from "./codes/storage.ts";
import { transactionCodes } from "./codes/transaction.ts";
import { xopenCodes } from "./codes/xopen.ts";

const codes = {
  ...accessCodes,
  ...connectionCodes,
  ...clusterCodes,
  ...generalCodes,
  ...mcfCodes,
  ...observationCodes,
  ...rpcCodes,
  ...statechartCodes,
  ...storageCodes,
  ...transactionCodes,
  ...xopenCodes,
};

export type ErrorCode = keyof typeof codes;

/** Each code's HTTP status and, where OpenTP1 has the same condition, its number there. */
export const errorCodes: Readonly<Record<ErrorCode, { status: number; number?: number }>> = codes;
