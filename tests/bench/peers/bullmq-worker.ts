import { Worker } from "bullmq";

const connection = { host: "127.0.0.1", port: Number(process.argv[2]) };

await new Worker("jobs", async () => {}, {
  connection,
  concurrency: 64,
  removeOnComplete: { count: 0 },
}).waitUntilReady();
console.log(`serving at redis://127.0.0.1:${connection.port}`);
