/** `syncpoint/nats`. The NATS packages themselves are loaded when a node joins a cluster. */
export * from "./index.ts";
