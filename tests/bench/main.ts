import { cpus } from "node:os";
import { Argument, program } from "commander";
import { cleanUp } from "../support/cleanup.ts";
import { buildSyncpoint } from "./contenders.ts";
import { measures } from "./measures.ts";

program
  .name("bun run bench")
  .addArgument(new Argument("[measures...]").choices(Object.keys(measures)).default(["throughput"]))
  .option("--accounts <count>", "the size of the bank", Number, 1_000_000)
  .option("--rounds <count>", "how many turns each contender gets", Number, 3)
  .option("--seconds <count>", "the length of a turn", Number, 8)
  .option("--minutes <count>", "the length of the soak", Number, 10)
  .option("--peers <names...>", "any of postgres, workerd, dbos and bullmq", [])
  .parse();

console.log(`Bun ${Bun.version} on ${cpus().length} cores of ${cpus()[0].model}`);

// A frozen server would outlive Ctrl-C.
process.on("SIGINT", () => cleanUp().then(() => process.exit(130)));

for (const name of program.processedArgs[0]) {
  try {
    await measures[name]({ ...program.opts(), binary: await buildSyncpoint() });
  } finally {
    await cleanUp();
  }
}
