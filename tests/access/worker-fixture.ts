import { spp } from "syncpoint";

export const apart = spp("apart", {
  isolation: "worker",
  services: {
    async look(_, ctx) {
      await ctx.audit("looked");
      return { caller: ctx.caller, startedAt: (await ctx.admin("status")).startedAt };
    },
  },
});
