/** What the tests of spawning, ports, failures and the pool share. */
import { join } from "node:path";
import { compiled, program } from "../support/programs.js";
import { root } from "../support/smc.js";

export const source = (name) => join(root, "test/dynamic/programs", name);
export const built = (name) => compiled(source(name), [`-I${program("")}`]);

/** The long forms of the tests. */
export const LONG = Boolean(process.env.TEST_LONG);
