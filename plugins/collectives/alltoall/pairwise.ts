/** Wins for long blocks. Costs p - 1 rounds, in each of which every rank sends and receives one block. */
import { alltoall, alltoallv, type Definition } from "smc/plugin";

const definition: Definition = {
  name: "pairwise",
  description: "long blocks",
  schedule({ rank, size, input, output }, s) {
    for (let distance = 1; distance < size; distance++) {
      const [to, from] = [rank + distance, rank - distance];
      s.round(s.send(to, input.block(to)), s.recv(from, output.block(from)));
    }
    s.round(s.copy(input.block(rank), output.block(rank)));
  },
};

export const pairwise = alltoall(definition);
export const pairwiseV = alltoallv(definition);
