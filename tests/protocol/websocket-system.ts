import { defineSystem, mhp, ServiceFailure, spp, terminal } from "syncpoint";

export default defineSystem({
  terminals: [terminal("pos-*")],
  groups: [
    spp("app", {
      services: { echo: (body) => body, refuse: () => Promise.reject(new ServiceFailure("NO")) },
    }),
    mhp("desk", {
      applications: {
        say: { type: "noans", handler: (body, ctx) => ctx.send("pos-1", body) },
        who: { type: "ans", handler: (_, ctx) => ctx.message.terminal },
      },
    }),
  ],
});
