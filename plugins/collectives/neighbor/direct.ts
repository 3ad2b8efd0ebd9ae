/** Costs one round, with a message to and from each neighbour. */
import {
  neighborAllgather,
  neighborAlltoall,
  type Call,
  type Definition,
  type Region,
} from "smc/plugin";

function direct(blockFor: (call: Call, neighbor: number) => Region): Definition {
  return {
    name: "direct",
    description: "every neighbour at once",
    schedule(call, s) {
      const { sources, destinations, cartesian, output } = call;
      // What was sent down a dimension comes from above. The order tells the two apart where one
      // rank is the neighbour on both sides.
      const arrivals = sources.map((_, index) => (cartesian ? index ^ 1 : index));
      s.round(
        destinations.map((to, index) => to >= 0 && s.send(to, blockFor(call, index))),
        arrivals.map(
          (index) => sources[index]! >= 0 && s.recv(sources[index]!, output.block(index)),
        ),
      );
    },
  };
}

export const directAllgather = neighborAllgather(direct(({ input }) => input));
export const directAlltoall = neighborAlltoall(direct(({ input }, index) => input.block(index)));
