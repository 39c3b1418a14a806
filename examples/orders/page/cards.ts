import type { OrderView } from "../app.ts";
import type { Product } from "../stock.ts";

const LABELS: Partial<Record<OrderView["state"], string>> = {
  unpaid: "Awaiting payment",
  paid: "Paid, being packed",
  shipped: "Shipped",
  cancelled: "Cancelled, stock released",
  expired: "Not paid in time, stock released",
};

const money = new Intl.NumberFormat("en", { style: "currency", currency: "EUR" });

export function find<Found extends HTMLElement>(
  selector: string,
  within: ParentNode = document,
): Found {
  return within.querySelector(selector) as Found;
}

/** Gives a card that is on the page already, or else a new one that is not yet. */
function cardOf(template: "product" | "order", id: string): HTMLElement {
  const known = document.getElementById(`${template}-${id}`);
  if (known) return known;

  const { content } = find<HTMLTemplateElement>(`template#${template}`);
  const card = find("li", content).cloneNode(true) as HTMLElement;

  card.id = `${template}-${id}`;
  return card;
}

export function showProduct(
  { sku, name, cents, available }: Product & { sku: string },
  onOrder: (quantity: number) => void,
): void {
  const card = cardOf("product", sku);

  find("h3", card).textContent = name;
  find(".price", card).textContent = money.format(cents / 100);
  find(".available", card).textContent = available > 0 ? `${available} available` : "Sold out";
  find<HTMLButtonElement>("button", card).disabled = available === 0;

  find("form", card).onsubmit = (event) => {
    event.preventDefault();
    onOrder(find<HTMLInputElement>("input", card).valueAsNumber);
  };

  if (!card.isConnected) find("#products").append(card);
}

export function showOrder(order: OrderView, onChoice: (type: "pay" | "cancel") => void): void {
  const card = cardOf("order", order.id);

  card.dataset.state = order.state;
  card.dataset.payBy = String(new Date(order.payBy).getTime());
  find("h3", card).textContent = `${order.quantity} × ${order.name}`;
  find(".price", card).textContent = money.format(order.cents / 100);
  find(".state", card).textContent = LABELS[order.state] ?? order.state;

  for (const type of ["pay", "cancel"] as const) {
    const button = find(`[name=${type}]`, card);

    button.hidden = order.state !== "unpaid";
    button.onclick = () => onChoice(type);
  }

  if (!card.isConnected) find("#orders").prepend(card);
  showTimeLeft();
}

export function showTimeLeft(): void {
  for (const card of document.querySelectorAll<HTMLElement>("[data-pay-by]")) {
    const seconds = Math.max(Math.ceil((Number(card.dataset.payBy) - Date.now()) / 1000), 0);
    find(".left", card).textContent = card.dataset.state === "unpaid" ? `${seconds} s left` : "";
  }
}
