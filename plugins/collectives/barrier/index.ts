import { binomial } from "./binomial.js";
import { direct } from "./direct.js";
import { dissemination } from "./dissemination.js";
import { hierarchical } from "./hierarchical.js";
import { linear } from "./linear.js";
import { multicast } from "./multicast.js";

export default [dissemination, binomial, linear, direct, hierarchical, multicast];
