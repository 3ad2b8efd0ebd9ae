/** Wins for short and medium blocks where p is a power of two. Costs log2 p exchanges, and no rotation. */
import { allgather, type Region } from "smc/plugin";

export const recursiveDoubling = allgather({
  name: "recursive-doubling",
  description: "short and medium blocks, on a power of two ranks",
  needs: { shape: ({ size }) => (size & (size - 1)) === 0 },
  schedule({ rank, size, input, output }, s) {
    const keep = s.copy(input, output.block(rank));
    if (size === 1) s.round(keep);
    for (let have = 1; have < size; have *= 2) {
      const heldBy = (it: number): Region => output.blocks(it - (it % have), have);
      const peer = rank ^ have;
      s.round(
        s.send(peer, have === 1 ? input : heldBy(rank)),
        s.recv(peer, heldBy(peer)),
        have === 1 && keep,
      );
    }
  },
});
