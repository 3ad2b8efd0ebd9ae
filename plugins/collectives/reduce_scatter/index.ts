import { direct } from "./direct.js";
import { hierarchical } from "./hierarchical.js";
import { linear } from "./linear.js";
import { pairwise } from "./pairwise.js";
import { recursiveHalving } from "./recursive-halving.js";

export default [pairwise, recursiveHalving, direct, linear, hierarchical];
