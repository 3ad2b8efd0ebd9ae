/**
 * Across an intercommunicator, where each block has its own way to go. Costs one round, with a
 * message for each block. Rank i of the other group is peer `size + i`.
 */
import {
  allgatherv,
  alltoall,
  alltoallv,
  gather,
  gatherv,
  range,
  scatter,
  scatterv,
  type Definition,
} from "smc/plugin";

function direct(schedule: Definition["schedule"]): Definition {
  return {
    name: "inter-direct",
    description: "intercommunicators",
    needs: { inter: true },
    schedule,
  };
}

const toRoot = direct(({ rank, size, remoteSize, root, input, output }, s) => {
  if (rank !== root) s.round(s.send(root, input));
  else s.round(range(remoteSize).map((i) => s.recv(size + i, output.block(i))));
});

const fromRoot = direct(({ rank, size, remoteSize, root, input, output }, s) => {
  if (rank !== root) s.round(s.recv(root, output));
  else s.round(range(remoteSize).map((i) => s.send(size + i, input.block(i))));
});

// An input of one block is every peer's, since block numbers wrap around.
const eachToEach = direct(({ rank, size, remoteSize, input, output }, s) => {
  const peers = range(remoteSize, rank).map((i) => i % remoteSize);
  s.round(peers.map((i) => [s.send(size + i, input.block(i)), s.recv(size + i, output.block(i))]));
});

export const directly = [
  gather(toRoot),
  gatherv(toRoot),
  scatter(fromRoot),
  scatterv(fromRoot),
  allgatherv(eachToEach),
  alltoall(eachToEach),
  alltoallv(eachToEach),
];
