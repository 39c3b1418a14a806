// What HTTP and JSON alone allow.
import { listen } from "./listen.ts";

listen({ debitCredit: (order) => order });
