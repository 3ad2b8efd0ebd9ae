import { allreduce, definePlugin } from "smc/plugin";

/** Rank 0 reduces what all the others send it, and answers each. Two rounds, and 2 (p - 1) messages. */
const algorithm = allreduce({
  name: "starsum",
  description: "short messages among a few ranks",
  schedule({ rank, size, input, output }, s) {
    if (rank > 0) {
      s.round(s.send(0, input));
      s.round(s.recv(0, output));
      return;
    }
    const others = Array.from({ length: size - 1 }, (_, index) => index + 1);
    s.round(s.copy(input, output));
    s.round(others.map((peer) => s.reduce(peer, output)));
    s.round(others.map((peer) => s.send(peer, output)));
  },
});

export default definePlugin({
  name: "starsum",
  apiVersion: 1,
  description: "An allreduce through rank 0",
  apply(hooks) {
    hooks.collective.tap("starsum", (algorithms) => algorithms.add(algorithm));
  },
});
