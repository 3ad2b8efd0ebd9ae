import { alltoall, alltoallv } from "smc/plugin";
import { bruck } from "./bruck.js";
import { hierarchical } from "./hierarchical.js";
import { pair0 } from "./pair0.js";
import { pair1 } from "./pair1.js";
import { pair2 } from "./pair2.js";
import { pair3 } from "./pair3.js";
import { pair4 } from "./pair4.js";
import { pipe0 } from "./pipe0.js";
import { pipe1 } from "./pipe1.js";
import { safe } from "./safe.js";
import { smp } from "./smp.js";

/** In the order of the Scali Users Guide, whose scripts choose them by number. */
const nine = [pair0, pair1, pair2, pair3, pair4, pipe0, pipe1, safe, smp];

export default [...nine.map(alltoall), bruck, hierarchical, ...nine.map(alltoallv)];
