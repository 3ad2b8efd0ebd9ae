/** Wins for long blocks, which travel once. Costs the root p - 1 messages. */
import { range, scatter, scatterv, type Definition } from "smc/plugin";

const definition: Definition = {
  name: "linear",
  description: "long blocks",
  schedule({ rank, size, root, input, output }, s) {
    if (rank !== root) return s.round(s.recv(root, output));
    s.round(
      range(size).map((to) =>
        to === root ? s.copy(input.block(root), output) : s.send(to, input.block(to)),
      ),
    );
  },
};

export const linear = scatter(definition);
export const linearV = scatterv(definition);
