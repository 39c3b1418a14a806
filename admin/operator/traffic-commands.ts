import type { Command } from "commander";
import { parseJson, stringifyJson } from "../../protocol/codec/json.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { MAX_OUTPUTS_PER_READ } from "../../protocol/gateway.ts";
import { quote } from "../../protocol/names.ts";
import { wholeNumber } from "../command/flags.ts";
import { decodeText } from "../transfer/decode-text.ts";
import { bytesOf } from "./files.ts";
import { harmless, print, show } from "./output.ts";
import { type NodeFlags, RemoteNode, withNodeFlags } from "./remote-node.ts";

const BODY = "JSON, @file for a file of JSON, or - for standard input";
const WAIT_MS = 30_000;

interface RequestFlags extends NodeFlags {
  key?: string;
  terminal?: string;
}

interface TailFlags extends NodeFlags {
  after: number;
  follow?: boolean;
  ack?: boolean;
}

/** The commands that use a node as its clients do. */
export function addTrafficCommands(program: Command): void {
  withNodeFlags(program.command("call"))
    .description("call a service, and print its result")
    .argument("<group>", "the group, or group/service")
    .argument("[service]")
    .argument("[body]", BODY)
    .option("--key <key>", "an idempotency key")
    .action((...[first, second, third, flags, command]) => {
      const [group, service, body, extra] = [...first.split("/"), second, third];

      if (service === undefined || extra !== undefined) {
        command.error("error: give a group, a service and at most one body");
      }

      return request(
        `/rpc/${encodeURIComponent(group)}/${encodeURIComponent(service)}`,
        body,
        flags,
      );
    });

  withNodeFlags(program.command("send"))
    .description("send a message, and print its reply or its id")
    .argument("<application>")
    .argument("[body]", BODY)
    .option("--terminal <name>", "the terminal that it is from")
    .option("--key <key>", "an idempotency key")
    .action((application, body, flags) =>
      request(`/mcf/${encodeURIComponent(application)}`, body, flags),
    );

  withNodeFlags(program.command("tail"))
    .description("print a terminal's unacknowledged outputs")
    .argument("<terminal>")
    .option(
      "--after <sequence>",
      "start after this output",
      wholeNumber(0, Number.MAX_SAFE_INTEGER),
      0,
    )
    .option("-f, --follow", "go on printing outputs as they come")
    .option("--ack", "acknowledge what is printed, which removes it for good")
    .action(tail);
}

async function request(
  path: string,
  source: string | undefined,
  flags: RequestFlags,
): Promise<void> {
  const headers = { "Idempotency-Key": flags.key, "Syncpoint-Terminal": flags.terminal };

  for (const [name, value] of Object.entries(headers)) {
    if (/^[\x20-\x7e]*$/.test(value ?? "")) continue;
    throw new SyncpointError("MALFORMED_REQUEST", `${name} takes ASCII, not ${quote(value)}.`);
  }

  const body = source === undefined ? undefined : await bodyOf(source);
  const reply = await new RemoteNode(flags).post(path, body, headers);

  await show(reply, flags, () => JSON.stringify(JSON.parse(stringifyJson(reply)), null, 2));
}

async function bodyOf(source: string): Promise<unknown> {
  const isInline = source !== "-" && !source.startsWith("@");
  return parseJson(isInline ? source : decodeText(await bytesOf(source.replace(/^@/, ""))));
}

async function tail(terminal: string, flags: TailFlags, command: Command): Promise<void> {
  if (flags.ack && flags.after > 0) {
    command.error("error: --ack would remove the outputs that --after passes over, unread");
  }

  const node = new RemoteNode(flags);
  const path = `/terminals/${encodeURIComponent(terminal)}`;
  const query = `limit=${MAX_OUTPUTS_PER_READ}&waitMs=${flags.follow ? WAIT_MS : 0}`;

  for (let { after } = flags; ; ) {
    const { messages } = await node.get<{ messages: { sequence: number; body: unknown }[] }>(
      `${path}/messages?after=${after}&${query}`,
    );
    if (messages.length === 0 && !flags.follow) return;

    for (const { sequence, body } of messages) {
      const plain = `${String(sequence).padStart(6)}  ${harmless(stringifyJson(body))}`;

      await print(flags.json ? stringifyJson({ sequence, body }) : plain);
      after = sequence;
    }

    if (flags.ack && messages.length > 0) await node.post(`${path}/ack`, { sequence: after });
  }
}
