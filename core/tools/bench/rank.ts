/** The ranks of `smc bench`. The arguments are the sizes, in bytes. */
import { init } from "smc";
import { formatSize, MIB } from "../../util/sizes.js";

const BATCH_MILLISECONDS = 20;
const BATCHES = 5;
/** An all-to-all that would need more than this on each rank is left out. */
const MOST_BYTES = 512 * MIB;

const world = init();
const last = world.size - 1;
if (last === 0) world.abort(2, "there is nothing to measure on one rank. Give -n or --hosts");

/** Microseconds for one call, on the slowest rank: the median of some batches. */
function timeOf(call: () => void): number {
  const batch = (calls: number): number => {
    world.barrier();
    const start = performance.now();
    for (let i = 0; i < calls; i++) call();
    const taken = Float64Array.of(performance.now() - start);
    world.allreduce(taken, taken, "max");
    return taken[0]!;
  };
  let calls = 1;
  call();
  while (batch(calls) < BATCH_MILLISECONDS) calls *= 2;
  const times = Array.from({ length: BATCHES }, () => batch(calls)).sort((a, b) => a - b);
  return (times[BATCHES >> 1]! * 1000) / calls;
}

/** One way. The first and the last rank are on different hosts, if any two are. */
function pingPong(bytes: number): number {
  const [out, back] = [new Uint8Array(bytes).fill(1), new Uint8Array(bytes)];
  const roundTrip = (): void => {
    if (world.rank === 0) world.send(out, last);
    if (world.rank === 0 || world.rank === last) world.recv(back, last - world.rank);
    if (world.rank === last) world.send(out, 0);
  };
  return timeOf(roundTrip) / 2;
}

function allToAll(bytes: number): number | undefined {
  if (2 * bytes * world.size > MOST_BYTES) return undefined;
  const [out, back] = [
    new Uint8Array(bytes * world.size).fill(1),
    new Uint8Array(bytes * world.size),
  ];
  return timeOf(() => world.alltoall(out, back));
}

function print(...cells: string[]): void {
  if (world.rank === 0) console.log(cells.map((cell) => cell.padStart(14)).join(""));
}

const hosts = world.values.allgather(world.host);
if (world.rank === 0) {
  console.log(
    `Ping-pong, one way, between rank 0 on ${hosts[0]} and rank ${last} on ${hosts[last]}.`,
  );
  console.log(
    `All-to-all among ${world.size} ranks; its rate is what one rank sends to the others.`,
  );
}
print("bytes", "ping-pong us", "MB/s", "all-to-all us", "MB/s");
for (const bytes of process.argv.slice(2).map(Number)) {
  const cells = (time: number | undefined, moved: number): string[] =>
    time === undefined ? ["-", "-"] : [time.toFixed(2), (moved / time).toFixed(1)];
  print(
    formatSize(bytes),
    ...cells(pingPong(bytes), bytes),
    ...cells(allToAll(bytes), bytes * last),
  );
}
