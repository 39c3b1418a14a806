import { quietMoment } from "../../../protocol/quiet-moment.ts";
import { SCAN_BYTES } from "../../../storage/store.ts";
import type { ServiceGroup } from "../../groups/service-group.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child, Exit } from "../../supervision/child.ts";
import { Attempt } from "./attempt.ts";
import type { Message } from "./message.ts";
import type { Slots } from "./slots.ts";

const READ_AHEAD = 64;

/** After this many messages it waits for the disk, which also lets requests in. */
const MAX_UNSYNCED = 256;

/** Feeds one application's ready messages to its group. It is woken, and never polls. */
export class Dispatcher implements Child {
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #application: string;
  /** Absent if the system no longer has the application. */
  readonly #group: ServiceGroup | undefined;
  readonly #slots: Slots;
  readonly #handling = new Set<Promise<void>>();
  #buffer: [number, Message][] = [];
  #cursor = 0;
  #unsynced = 0;
  #mayHaveMore = false;
  #isReading = false;
  #pumping: Promise<void> | undefined;
  /** Present while it runs. */
  #exit: Exit | undefined;

  constructor(monitor: Monitor, application: string, slots: Slots, group?: ServiceGroup) {
    this.#monitor = monitor;
    this.#application = application;
    this.#slots = slots;
    this.#group = group;
    this.#group?.onServing(() => this.#resume());
  }

  get name(): string {
    return `The dispatcher of "${this.#application}"`;
  }

  async start(exit: Exit): Promise<void> {
    this.#exit = exit;
    this.#buffer = [];
    this.#cursor = 0;
    this.wake();

    await this.#warnIfStranded();
  }

  async stop(): Promise<void> {
    this.#exit = undefined;

    await this.#pumping;
    await Promise.all(this.#handling);
  }

  /** A message has become ready. If it is the next in line, that spares a read of the queue. */
  offer(number: number, message: Message): void {
    const isNext = number === this.#cursor + 1 && !this.#isReading;
    const hasRoom =
      this.#buffer.length < READ_AHEAD && message.body.length <= SCAN_BYTES / READ_AHEAD;

    if (isNext && hasRoom) {
      this.#buffer.push([number, message]);
      this.#cursor = number;
      this.#resume();
    } else {
      this.wake();
    }
  }

  /** Messages may be ready, or a hold has ended. */
  wake(): void {
    this.#mayHaveMore = true;
    this.#resume();
  }

  get #isOpen(): boolean {
    const { isStopping, mcf } = this.#monitor;
    if (!this.#exit || isStopping || this.#group?.isServing === false) return false;

    return mcf.controls.scheduleOf(this.#application) !== "held";
  }

  get #wantsSlot(): boolean {
    return (this.#buffer.length > 0 || this.#mayHaveMore) && this.#isOpen;
  }

  readonly #resume = (): void => {
    if (this.#pumping || !this.#wantsSlot) return;

    if (!this.#slots.hasFree) {
      this.#slots.waitWith(this.#resume);
      return;
    }

    this.#pumping = this.#pump()
      .catch((error) => this.#fail(error))
      .then(() => {
        this.#pumping = undefined;
        this.#resume();
      });
  };

  async #pump(): Promise<void> {
    await quietMoment();

    while (this.#wantsSlot && this.#slots.hasFree) {
      const next = this.#buffer.shift();

      if (next) this.#startOne(...next);
      await (next ? quietMoment() : this.#readAhead());

      if (this.#unsynced < MAX_UNSYNCED) continue;

      this.#unsynced = 0;
      await this.#monitor.database.synced();
    }
  }

  async #readAhead(): Promise<void> {
    this.#mayHaveMore = false;
    this.#isReading = true;

    const { page, mayHaveMore } = await this.#monitor.mcf.inputs.listReady(
      this.#application,
      this.#cursor,
      READ_AHEAD,
    );

    this.#isReading = false;
    this.#buffer.push(...page);
    this.#cursor = page.at(-1)?.[0] ?? this.#cursor;
    this.#mayHaveMore ||= mayHaveMore;
  }

  #startOne(number: number, message: Message): void {
    const handling = new Attempt(this.#monitor, number, message)
      .make()
      .then((leftOver) => leftOver && this.#buffer.unshift([number, leftOver]))
      .catch((error) => this.#fail(error))
      .then(() => {
        this.#handling.delete(handling);
        this.#slots.giveBack();
        this.#resume();
      });

    this.#slots.take();
    this.#handling.add(handling);
    this.#unsynced++;
  }

  /** They are not sent after their group, since they may be about this node's tables. */
  async #warnIfStranded(): Promise<void> {
    const { cluster, mcf, log } = this.#monitor;
    const group = this.#group?.definition.name;
    if (group === undefined || cluster?.hosts(group) !== false) return;

    const { page } = await mcf.inputs.listReady(this.#application, 0, 1);
    if (page.length === 0) return;

    log("warn", `Messages for "${this.#application}" wait until this node hosts "${group}" again.`);
  }

  #fail(error: unknown): void {
    const exit = this.#exit;

    this.#exit = undefined;
    exit?.(error);
  }
}
