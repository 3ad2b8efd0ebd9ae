import { binomial } from "./binomial.js";
import { chain } from "./chain.js";
import { hierarchical } from "./hierarchical.js";
import { knomial } from "./knomial.js";
import { linear } from "./linear.js";
import { rabenseifner } from "./rabenseifner.js";

export default [binomial, knomial, linear, chain, rabenseifner, hierarchical];
