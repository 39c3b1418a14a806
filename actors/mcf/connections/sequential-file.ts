/**
 * Appends a terminal's outputs to a file, each exactly once.
 *
 * An append has four steps: store what is to be written and where, write and sync the file,
 * acknowledge the outputs, forget the append. Whatever a crash interrupts, the next start finds the
 * stored append and repeats the last three, and writing the same bytes to the same place changes nothing.
 */
import { Buffer } from "node:buffer";
import { constants, type FileHandle, mkdir, open } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import {
  encodePayload,
  formatRule,
  type PayloadFormat,
} from "../../../protocol/codec/payload-format.ts";
import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import {
  type Attempt,
  type ConnectionDefinition,
  type ConnectionOptions,
  connectionRules,
  type Driver,
  defineConnection,
} from "./connection-definition.ts";
import { outputBatches } from "./output-batches.ts";

export interface SequentialFileOptions extends ConnectionOptions {
  terminal: string;
  /** The file and its folder are created when needed. No one else may write to it. */
  path: string;
  /** `"json"` by default. */
  format?: PayloadFormat;
  /** What follows each record. A line feed by default; `""` suits fixed-length records. */
  separator?: string | Uint8Array;
}

const fileRules: Rules<SequentialFileOptions> = {
  ...connectionRules,
  terminal: rules.required(rules.name),
  path: rules.required(rules.string),
  format: formatRule,
  separator: {
    expected: "a string or bytes",
    test: (it) => typeof it === "string" || it instanceof Uint8Array,
  },
};

interface Append {
  offset: number;
  bytes: Uint8Array;
  /** The last sequence in it. */
  through: number;
}

/** The append of each terminal that is under way. */
const appends = new Collection<string, Append>("mcf:file-appends");

/**
 * Appends each output of a terminal to a file as one record, exactly once, also across a crash.
 *
 * @example
 * sequentialFile("audit-trail", { terminal: "audit", path: "./audit.jsonl" });
 */
export function sequentialFile(name: string, options: SequentialFileOptions): ConnectionDefinition {
  checkOptions(`The connection "${name}"`, options, fileRules);
  const path = resolve(options.path);

  return defineConnection(name, options, {
    protocol: "file",
    address: path,
    terminal: options.terminal,
    createDriver: (monitor) => new FileDriver(monitor, { ...options, path }),
  });
}

class FileDriver implements Driver {
  readonly #monitor: Monitor;
  readonly #options: SequentialFileOptions;

  constructor(monitor: Monitor, options: SequentialFileOptions) {
    this.#monitor = monitor;
    this.#options = options;
  }

  async run({ signal, onEstablished, onProgress }: Attempt): Promise<void> {
    const { terminal, format = "json", separator = "\n" } = this.#options;
    const ending = Buffer.from(separator);
    const encode = (body: unknown, sequence: number): Uint8Array =>
      encodePayload(format, body, sequence);

    await this.#withFile((file) => this.#recover(file));
    onEstablished();

    for await (const { items, through } of outputBatches(this.#monitor, terminal, signal, encode)) {
      const bytes = Buffer.concat(items.flatMap(({ payload }) => [payload, ending]));

      await this.#withFile((file) => this.#append(file, bytes, through));
      onProgress();
    }
  }

  /** Opened anew each time, so that a file that is renamed is followed by a new one. */
  async #withFile(work: (file: FileHandle) => Promise<void>): Promise<void> {
    const { path } = this.#options;

    await mkdir(dirname(path), { recursive: true });
    await using file = await open(path, constants.O_RDWR | constants.O_CREAT);
    await work(file);
  }

  async #recover(file: FileHandle): Promise<void> {
    const { terminal, path } = this.#options;
    const append = await appends.peek(this.#monitor.database, terminal);

    if (!append) return;
    if (await isBegunIn(file, append)) return this.#carryOut(file, append);

    const message = `${path} was replaced during an append, whose records the old file may have too.`;
    this.#monitor.log("warn", message, { through: append.through });
    await this.#append(file, append.bytes, append.through);
  }

  async #append(file: FileHandle, bytes: Uint8Array, through: number): Promise<void> {
    const append = { offset: (await file.stat()).size, bytes, through };

    await this.#monitor.transactions.run(({ records }) =>
      appends.put(records, this.#options.terminal, append),
    );
    await this.#carryOut(file, append);
  }

  async #carryOut(file: FileHandle, { offset, bytes, through }: Append): Promise<void> {
    const { database, transactions, mcf } = this.#monitor;
    const { terminal, path } = this.#options;

    await database.synced();

    for (let done = 0; done < bytes.length; ) {
      done += (await file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
    }

    await file.sync();
    if (offset === 0) await syncFolder(dirname(path));

    await mcf.outputs.acknowledge(terminal, through);
    await transactions.run(({ records }) => appends.delete(records, terminal));
  }
}

/** Whether the file has nothing at the append's place but parts of it. A power cut can leave zeros. */
async function isBegunIn(file: FileHandle, { offset, bytes }: Append): Promise<boolean> {
  if ((await file.stat()).size < offset) return false;

  const found = new Uint8Array(bytes.length);
  await file.read(found, 0, found.length, offset);

  return found.every((byte, index) => byte === 0 || byte === bytes[index]);
}

/** A new file's name is only safe once its folder is synced. Windows has no such call. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;

  await using folder = await open(path);
  await folder.sync();
}
