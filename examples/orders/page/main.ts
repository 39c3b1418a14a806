import { createClient, ServiceFailure } from "syncpoint/client";
import type system from "../app.ts";
import type { OrderView } from "../app.ts";
import { find, showOrder, showProduct, showTimeLeft } from "./cards.ts";

const NOTICE_MS = 5000;

const REFUSALS: Record<string, string> = {
  OUT_OF_STOCK: "There are not that many left.",
  EVENT_REFUSED: "It is too late for that: the order has moved on.",
};

const client = createClient<typeof system>(location.origin);

// A terminal has one reader at a time, so each tab is a customer of its own.
const customer = sessionStorage.getItem("customer") ?? newId();
sessionStorage.setItem("customer", customer);

let noticeTimer: ReturnType<typeof setTimeout> | undefined;

function newId(): string {
  return crypto.getRandomValues(new BigUint64Array(1)).join("");
}

function report(error: Error): void {
  const notice = find("#notice");

  notice.textContent = (error instanceof ServiceFailure && REFUSALS[error.code]) || error.message;
  notice.hidden = false;

  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.toggleAttribute("hidden", true), NOTICE_MS);
}

async function refreshProducts(): Promise<void> {
  for (const product of await client.call("shop", "products")) {
    showProduct(product, (quantity) =>
      client
        .send("order", { type: "place", id: newId(), customer, sku: product.sku, quantity })
        .catch((error) => report(error))
        .then(refreshProducts)
        .catch(report),
    );
  }
}

function follow(order: OrderView): void {
  showOrder(order, (type) => client.send("order", { type, id: order.id }).catch(report));
}

/** Every change comes through the customer's terminal, in order, also those made while away. */
async function run(): Promise<void> {
  await refreshProducts();
  for (const order of (await client.call("shop", "orders", customer)).reverse()) follow(order);

  for await (const { body } of client.terminal(`customer-${customer}`).outputs<OrderView>()) {
    follow(body);
    refreshProducts().catch(report);
  }
}

setInterval(showTimeLeft, 250);
run().catch(report);
