import { postJson } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { checkHistory } from "./check-history.ts";

const CLIENTS = 8;
const LIVE_KEYS = 5;

/** Concurrent clients of `lists.ts`, which keep a history of what they were answered. */
export class Clients {
  history = [];
  #unanswered = [];
  #random;
  #count = 0;
  #time = 0;

  constructor(seed) {
    this.#random = seededRandom(seed);
  }

  /** Sends what is unanswered, and up to `more` new requests. Tells whether the node failed. */
  async work(url, more) {
    const repeats = this.#unanswered.splice(0);
    const last = this.#count + more;

    const client = async () => {
      while (this.#unanswered.length === 0 && (repeats.length > 0 || this.#count < last)) {
        await this.#send(url, repeats.pop() ?? this.#invent());
      }
    };

    await Promise.all(Array.from({ length: CLIENTS }, client));
    this.#unanswered.push(...repeats);
    return this.#unanswered.length > 0;
  }

  /** Finishes the work on a node that has no fault, and gives what is wrong with the history. */
  async check(url) {
    if (await this.work(url, 20)) throw new Error("A node with no fault refused a request.");

    const { body } = await postJson(`${url}/rpc/app/dump`);
    return checkHistory(this.history, new Map(body.map(({ key, value }) => [key, value])));
  }

  async #send(url, request) {
    const { id, steps } = request;
    const answer = await postJson(
      `${url}/rpc/app/run`,
      { id, steps },
      { "Idempotency-Key": id },
    ).catch(() => undefined);

    if (answer?.status === 200)
      this.history.push({ ...request, seen: answer.body, ended: ++this.#time });
    else if (!answer || answer.status === 503) this.#unanswered.push(request);
    else throw new Error(answer.body.detail);
  }

  /** The keys in use move on, so that no list grows long. */
  #invent() {
    const first = Math.floor(++this.#count / 20);
    const keys = new Set([1, 2, 3].map(() => first + this.#random(LIVE_KEYS)));
    const steps = [...keys].map((key) => ({ key, isAppend: this.#random(3) > 0 }));

    return { id: `t${this.#count}`, steps, began: ++this.#time };
  }
}
