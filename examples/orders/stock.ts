import { ServiceFailure, spp, tam } from "syncpoint";

export interface Product {
  name: string;
  cents: number;
  available: number;
}

export interface Line {
  sku: string;
  quantity: number;
}

export const products = tam<Product, string>("products");

const FIRST_STOCK: Record<string, Product> = {
  kettle: { name: "Gooseneck kettle", cents: 6400, available: 3 },
  sencha: { name: "Sencha, 100 g", cents: 1250, available: 12 },
  teapot: { name: "Stoneware teapot", cents: 3800, available: 5 },
};

/** Only an order moves stock, so no client can reach these. */
export const stock = spp("stock", {
  internal: true,

  onStart: ({ transaction }) =>
    transaction(async (ctx) => {
      for (const [sku, product] of Object.entries(FIRST_STOCK)) {
        await products.update(ctx, sku, (known) => known ?? product);
      }
    }),

  services: {
    reserve: ({ sku, quantity }: Line, ctx) =>
      products.update(ctx, sku, (product) => {
        if (!product) throw new ServiceFailure("NO_PRODUCT", { sku });

        const { available } = product;
        if (available < quantity) throw new ServiceFailure("OUT_OF_STOCK", { sku, available });

        return { ...product, available: available - quantity };
      }),

    release: ({ sku, quantity }: Line, ctx) =>
      products.update(ctx, sku, (product) => {
        if (!product) throw new ServiceFailure("NO_PRODUCT", { sku });
        return { ...product, available: product.available + quantity };
      }),
  },
});
