/** The job that test.js profiles. */
import { init } from "smc";

const world = init();
for (let i = 0; i < 3; i++) world.barrier();
