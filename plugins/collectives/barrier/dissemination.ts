/** Good at any rank count. Costs ceil(log2 p) rounds of one empty message each way. */
import { barrier } from "smc/plugin";

export const dissemination = barrier({
  name: "dissemination",
  description: "the fewest rounds, at any rank count",
  schedule({ rank, size }, s) {
    for (let distance = 1; distance < size; distance *= 2) {
      s.round(s.send(rank + distance), s.recv(rank - distance));
    }
  },
});
