import { formatBytes } from "./output.ts";

const INTERVAL_MS = 200;

/** Shows at a terminal that long work goes on. `describe` is asked for the latest line. */
export async function withProgress<T>(describe: () => string, work: () => Promise<T>): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY) return work();

  const start = performance.now();
  const timer = setInterval(() => {
    const seconds = Math.floor((performance.now() - start) / 1000);
    stderr.write(`\r\x1b[K${describe()} (${seconds} s)`);
  }, INTERVAL_MS);

  try {
    return await work();
  } finally {
    clearInterval(timer);
    stderr.write("\r\x1b[K");
  }
}

/** Shows how many bytes of `chunks` have gone into `work`. */
export function withByteCount<T>(
  verb: string,
  chunks: AsyncIterable<Uint8Array>,
  work: (chunks: AsyncIterable<Uint8Array>) => Promise<T>,
): Promise<T> {
  let bytes = 0;

  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      yield chunk;
    }
  }

  return withProgress(
    () => `${verb}: ${formatBytes(bytes)}`,
    () => work(counted()),
  );
}
