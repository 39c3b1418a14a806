import { spp } from "syncpoint";

export const apart = spp("apart", {
  isolation: "worker",
  services: {
    async talk(_, ctx) {
      ctx.log("info", "From a thread.", { error: new Error("cause"), run() {} });
      await ctx.measure("section", () => ctx.mark("point", 1n));

      return ctx.transactionId;
    },
  },
});
