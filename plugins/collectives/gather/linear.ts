/** Wins for long blocks, which travel once. Costs the root p - 1 messages. */
import { gather, gatherv, range, type Definition } from "smc/plugin";

const definition: Definition = {
  name: "linear",
  description: "long blocks",
  schedule({ rank, size, root, input, output }, s) {
    if (rank !== root) return s.round(s.send(root, input));
    s.round(
      range(size).map((from) =>
        from === root ? s.copy(input, output.block(root)) : s.recv(from, output.block(from)),
      ),
    );
  },
};

export const linear = gather(definition);
export const linearV = gatherv(definition);
