import { binomial } from "./binomial.js";
import { hierarchical } from "./hierarchical.js";
import { linear, linearV } from "./linear.js";

export default [linear, binomial, hierarchical, linearV];
