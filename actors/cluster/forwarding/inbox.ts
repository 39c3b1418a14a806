import { Collection } from "../../../storage/collection.ts";
import type { Message } from "../../mcf/inputs/message.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Cluster } from "../cluster.ts";
import type { Lane, Parcel } from "./outbox.ts";

export interface Batch {
  /** Names the sender's data, since the numbers start anew with new data. */
  dataId: string;
  lane: Lane;
  after: number;
  parcels: Parcel[];
}

/** By sender and lane: the number of the last parcel taken. */
const taken = new Collection<[dataId: string, ...Lane], number>("cluster:inbox");

/** Takes a batch, whole or not at all. A refusal leaves it with the sender, who tries again. */
export function acceptParcels(cluster: Cluster, batch: Batch): Promise<void> {
  const { monitor } = cluster;
  const { outputs } = monitor.mcf;
  const { dataId, lane, after, parcels } = batch;

  const accept = async (transaction: Transaction): Promise<void> => {
    const last = (await taken.get(transaction.records, [dataId, ...lane])) ?? 0;
    if (last >= after + parcels.length) return;

    for (const parcel of parcels.slice(Math.max(last - after, 0))) {
      if ("application" in parcel) await acceptMessage(cluster, transaction, parcel);
      else await outputs.append(transaction, parcel.terminal, parcel.body, parcel.priority);
    }

    await taken.put(transaction.records, [dataId, ...lane], after + parcels.length);
  };

  return monitor.admit(() => monitor.transactions.run(accept));
}

async function acceptMessage(
  { monitor, placement }: Cluster,
  transaction: Transaction,
  message: Message,
): Promise<void> {
  const { messaging } = monitor.system;
  const { controls, inputs } = monitor.mcf;
  const { group, type, name } = messaging.application(message.application, "handler");

  if (type !== "noans") throw messaging.notQueued(name);
  controls.checkInput(message);

  // It may have waited since before the partition map was changed. Then it goes on to its owner.
  const node = placement.ownerOf({ group, handler: name, body: message.body });
  if (node === undefined) placement.checkHosted(group);

  await inputs.accept(transaction, { ...message, node });
}
