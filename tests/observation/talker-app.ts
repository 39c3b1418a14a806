import { defineSystem, spp } from "syncpoint";

const talker = spp("talker", {
  services: {
    say(text, ctx) {
      ctx.log("info", text);
      return ctx.transactionId;
    },
  },
});

export default defineSystem({ groups: [talker] });
