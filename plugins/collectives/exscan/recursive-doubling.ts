/** Wins for short messages. Costs a shift by one rank, and then a scan among p - 1 ranks. */
import { exscan, range, team } from "smc/plugin";
import { recursiveDoubling as scan } from "../scan/recursive-doubling.js";

export const recursiveDoubling = exscan({
  name: "recursive-doubling",
  description: "short messages",
  reproducible: true,
  schedule(call, s) {
    const { rank, size, input } = call;
    const shifted = s.scratch(input);
    s.round(rank + 1 < size && s.send(rank + 1, input), rank > 0 && s.recv(rank - 1, shifted));
    team(call, s, range(size - 1, 1))(scan, { input: shifted });
  },
});
