export type { BodyOf, ReplyOf } from "../../protocol/signature.ts";
