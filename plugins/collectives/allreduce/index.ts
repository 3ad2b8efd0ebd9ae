import { binomial } from "./binomial.js";
import { direct } from "./direct.js";
import { hierarchical, hierarchicalMulticast, hierarchicalRing } from "./hierarchical.js";
import { linear } from "./linear.js";
import { rabenseifner } from "./rabenseifner.js";
import { recursiveDoubling } from "./recursive-doubling.js";
import { ring } from "./ring.js";
import { slices } from "./slices.js";
import { multicast } from "./multicast.js";
import { multicastSlices } from "./multicast-slices.js";
import { binomialMulticast, linearMulticast } from "./reduce-publish.js";

export default [
  recursiveDoubling,
  ring,
  rabenseifner,
  binomial,
  linear,
  direct,
  slices,
  hierarchical,
  hierarchicalRing,
  multicast,
  multicastSlices,
  binomialMulticast,
  linearMulticast,
  hierarchicalMulticast,
];
