/**
 * Wins for long blocks over TCP, where traffic both ways shares its acknowledgements. Needs an even
 * p, and costs p / 2 exchanges of two blocks, with the left and the right neighbour in turn.
 */
import { allgather, type Region } from "smc/plugin";

export const neighborExchange = allgather({
  name: "neighbor-exchange",
  description: "long blocks, on an even number of ranks",
  needs: { shape: ({ size }) => size % 2 === 0 },
  schedule({ rank, size, input, output }, s) {
    const partner = rank ^ 1;
    s.round(
      s.send(partner, input),
      s.recv(partner, output.block(partner)),
      s.copy(input, output.block(rank)),
    );

    // Blocks now travel in twos. Each round passes on the two that came last, and brings the two
    // that are next furthest away on the other side.
    const twos = size / 2;
    const two = (offset: number): Region =>
      output.blocks(2 * (((rank >> 1) + offset + twos) % twos), 2);
    let latest = two(0);
    for (let i = 1; i < twos; i++) {
      const side = i % 2 === 1 ? rank - partner : partner - rank;
      const coming = two(side * Math.ceil(i / 2));
      s.round(s.send(rank + side, latest), s.recv(rank + side, coming));
      latest = coming;
    }
  },
});
