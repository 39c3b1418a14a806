export type { Key } from "../keys/key.ts";
export { type Dam, type DamOptions, dam } from "./dam.ts";
export type { ScanOptions } from "./scan.ts";
export type { ReadOptions, Table } from "./table.ts";
export { type Tam, tam } from "./tam.ts";
