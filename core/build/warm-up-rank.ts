/** The program of warm-up.ts: the calls that most jobs make. */
import { init } from "smc";

const world = init();
const [one, other] = [new Int32Array(1), new Int32Array(1)];
const [all, others] = [new Int32Array(world.size), new Int32Array(world.size)];
world.barrier();
world.bcast(one, 1);
world.reduce(one, other, "sum", 0);
world.allreduce(one, other, "sum");
world.scan(one, other, "sum");
world.gather(one, all, 0);
world.scatter(all, one, 0);
world.allgather(one, all);
world.alltoall(all, others);
console.log("done");
