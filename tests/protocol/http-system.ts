import { defineSystem, mhp, service, spp, terminal } from "syncpoint";
import { z } from "zod";

export default defineSystem({
  terminals: [terminal("out")],
  groups: [
    spp("app", {
      services: {
        echo: (body) => body,
        nothing() {},
        lost: (_, ctx) => ctx.call("nowhere", "echo"),
        checked: service({
          input: z.object({ count: z.int() }),
          output: z.int().max(9),
          handler: ({ count }) => count,
        }),
      },
    }),
    spp("secret", { internal: true, services: { echo: (body) => body } }),
    mhp("desk", {
      applications: { say: { type: "noans", handler: (body, ctx) => ctx.send("out", body) } },
    }),
  ],
});
