import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** Asks twice at a terminal, or takes a line from a pipe. As a flag it would show in `ps`. */
export async function readPassword(): Promise<string> {
  const { createInterface } = await import("node:readline");
  const { stdin, stderr } = process;

  // With no output stream, nothing that is typed is echoed.
  const reader = createInterface({ input: stdin, terminal: stdin.isTTY });
  const lines = reader[Symbol.asyncIterator]();

  const ask = async (prompt: string): Promise<string> => {
    if (stdin.isTTY) stderr.write(prompt);
    const { value = "" } = await lines.next();
    if (stdin.isTTY) stderr.write("\n");

    return value;
  };

  try {
    const password = await ask("Password: ");
    if (!stdin.isTTY || password === (await ask("Again: "))) return password;

    throw new SyncpointError("DCADMER_PARAM", "The two passwords differ.");
  } finally {
    reader.close();
  }
}
