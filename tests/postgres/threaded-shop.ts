import { shopSystem } from "./shop.ts";

export default shopSystem(process.env.SHOP_URL, { isolation: "worker" });
