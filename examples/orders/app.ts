import { defineSystem, mhp, service, spp, statechart, tam, terminal } from "syncpoint";
import type { SnapshotFrom, StateValueFrom } from "xstate";
import { Id, type Order, OrderEvent, orderMachine } from "./order-machine.ts";
import { bundlePage } from "./page/bundle.ts" with { type: "macro" };
import { products, stock } from "./stock.ts";

export interface OrderView extends Order {
  state: StateValueFrom<typeof orderMachine>;
}

const ORDERS_SHOWN = 20;

/** Each customer's orders in the order of their placing, for the page to start from. */
const history = tam<OrderView, [customer: string, placedAt: number, id: string]>("history");

function viewOf({ context, value }: SnapshotFrom<typeof orderMachine>): OrderView {
  return { ...context, state: value };
}

const desk = mhp("desk", {
  applications: {
    order: statechart({
      type: "ans",
      machine: orderMachine,
      input: OrderEvent,
      key: (event) => event.id,
      reply: viewOf,

      async onChange(snapshot, ctx) {
        const view = viewOf(snapshot);

        await history.write(ctx, [view.customer, view.placedAt.getTime(), view.id], view);
        ctx.send(`customer-${view.customer}`, view);
      },
    }),
  },
});

const shop = spp("shop", {
  services: {
    async products(_: unknown, ctx) {
      const rows = await Array.fromAsync(products.scan(ctx, { lock: "none" }));
      return rows.map(({ key, value }) => ({ sku: key, ...value }));
    },

    orders: service({
      input: Id,
      async handler(customer, ctx) {
        const latest = history.scan(ctx, {
          prefix: [customer],
          reverse: true,
          limit: ORDERS_SHOWN,
        });
        return (await Array.fromAsync(latest)).map(({ value }) => value);
      },
    }),
  },
});

const page = bundlePage();

function file(text: string, type: string): () => Response {
  return () => new Response(text, { headers: { "Content-Type": `${type}; charset=utf-8` } });
}

export default defineSystem({
  groups: [stock, shop, desk],
  tables: [products, history],
  terminals: [terminal("customer-*"), terminal("warehouse")],
  pages: {
    "/": file(page.html, "text/html"),
    "/page.css": file(page.css, "text/css"),
    "/page.js": file(page.script, "text/javascript"),
  },
});
