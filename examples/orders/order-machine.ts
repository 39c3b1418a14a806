import { ctxOf, fromHandler, type MessageContext } from "syncpoint";
import { assertEvent, assign, setup } from "xstate";
import { z } from "zod";
import { type Line, stock } from "./stock.ts";

export const PAYMENT_MS = Number(process.env.ORDERS_PAYMENT_MS ?? 30_000);
export const PACKING_MS = 4000;

export const Id = z.string().regex(/^[\w-]{1,40}$/);

export const OrderEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("place"), id: Id, customer: Id, sku: Id, quantity: z.int().min(1) }),
  z.object({ type: z.literal("pay"), id: Id }),
  z.object({ type: z.literal("cancel"), id: Id }),
]);

export interface Order extends Line {
  id: string;
  customer: string;
  name: string;
  cents: number;
  placedAt: Date;
  payBy: Date;
}

type Request = Pick<Order, "id" | "customer" | "sku" | "quantity">;

/** An order, from its placing to its end. Each step commits with the stock that it moves. */
export const orderMachine = setup({
  types: { context: {} as Order, events: {} as z.infer<typeof OrderEvent> },
  delays: { payment: PAYMENT_MS, packing: PACKING_MS },
  actors: {
    reserve: fromHandler(async (request: Request, ctx: MessageContext): Promise<Order> => {
      const { name, cents } = await ctx.call(stock, "reserve", request);
      const placedAt = ctx.message.receivedAt;
      const payBy = new Date(placedAt.getTime() + PAYMENT_MS);

      return { ...request, name, cents: cents * request.quantity, placedAt, payBy };
    }),
    release: fromHandler((line: Line, ctx) => ctx.call(stock, "release", line)),
  },
  actions: {
    tellWarehouse: ({ system, context: { id, sku, quantity } }) =>
      ctxOf(system).send("warehouse", { id, sku, quantity }),
  },
}).createMachine({
  id: "order",
  context: {} as Order,
  initial: "new",
  states: {
    new: {
      on: { place: "reserving" },
    },
    reserving: {
      // With no `onError`, a lack of stock refuses the message, and there never was an order.
      invoke: {
        src: "reserve",
        input: ({ event }) => {
          assertEvent(event, "place");

          const { type, ...request } = event;
          return request;
        },
        onDone: { target: "unpaid", actions: assign(({ event }) => event.output) },
      },
    },
    unpaid: {
      on: { pay: "paid", cancel: "cancelling" },
      after: { payment: "expiring" },
    },
    paid: {
      entry: "tellWarehouse",
      after: { packing: "shipped" },
    },
    cancelling: {
      invoke: { src: "release", input: ({ context }) => context, onDone: "cancelled" },
    },
    expiring: {
      invoke: { src: "release", input: ({ context }) => context, onDone: "expired" },
    },
    shipped: { type: "final" },
    cancelled: { type: "final" },
    expired: { type: "final" },
  },
});
