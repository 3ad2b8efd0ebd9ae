import { bruck, bruckV } from "./bruck.js";
import { direct, directV } from "./direct.js";
import { hierarchical } from "./hierarchical.js";
import { linear, linearV } from "./linear.js";
import { neighborExchange } from "./neighbor-exchange.js";
import { recursiveDoubling } from "./recursive-doubling.js";
import { ring, ringV } from "./ring.js";
import { multicast, multicastV } from "./multicast.js";

export default [
  bruck,
  recursiveDoubling,
  ring,
  neighborExchange,
  direct,
  linear,
  hierarchical,
  bruckV,
  ringV,
  directV,
  linearV,
  multicast,
  multicastV,
];
