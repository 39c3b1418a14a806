export type { PayloadCodec, PayloadFormat } from "../../../protocol/codec/payload-format.ts";
export type { Framing } from "../../../protocol/tcp/framing.ts";
export type { ConnectionStatus } from "./connection.ts";
export type { ConnectionDefinition, ConnectionOptions } from "./connection-definition.ts";
export { type SequentialFileOptions, sequentialFile } from "./sequential-file.ts";
export { type TcpClientOptions, tcpClient } from "./tcp/tcp-client.ts";
export type { TcpOptions } from "./tcp/tcp-options.ts";
export { type TcpPeer, type TcpServerOptions, tcpServer } from "./tcp/tcp-server.ts";
export { type WebhookOptions, webhook } from "./webhook.ts";
