import { chain } from "./chain.js";
import { recursiveDoubling } from "./recursive-doubling.js";

export default [recursiveDoubling, chain];
