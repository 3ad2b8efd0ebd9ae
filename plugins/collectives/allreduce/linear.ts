/**
 * Wins for short and medium messages with more ranks than cores. Costs two hops, and rank 0 p - 1
 * reductions and sends of the whole vector.
 */
import { linear as bcast } from "../bcast/linear.js";
import { linear as reduce } from "../reduce/linear.js";
import { reduceThenBcast } from "./parts.js";

export const linear = reduceThenBcast("linear", "more ranks than cores", reduce, bcast);
