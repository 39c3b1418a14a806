import { tokenOf } from "../access/bearer.ts";
import type { Credential } from "../access/reception.ts";
import type { Exchange } from "../runtime/server.ts";

export function credentialOf(request: Request, exchange: Exchange | undefined): Credential {
  return { token: tokenOf(request.headers), address: exchange?.address?.() };
}
