#!/usr/bin/env bun
import { main } from "./command/main.ts";

await main();
