/** What the tests of profilers and reports share. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compiled, program } from "../support/programs.js";
import { scratch, smc, succeeded } from "../support/smc.js";

export const profiled = () => compiled("profiled.c");
/** Unoptimized, so that each call keeps its own line. */
export const stuck = () => compiled("stuck.c", ["-pthread", "-O0"]);

/** "stuck.c:12", for the line that has this comment. */
export function lineOf(comment) {
  const source = readFileSync(program("stuck.c"), "utf8").split("\n");
  return `stuck.c:${source.findIndex((line) => line.includes(`/* ${comment} */`)) + 1}`;
}

/** Runs a job that must succeed, and gives its profile's path. */
export async function profileOf(words) {
  const file = join(scratch(), "job.profile");
  succeeded(await smc(["run", "--profile", file, ...words]));
  return file;
}

export const analysisOf = async (...paths) =>
  JSON.parse(succeeded(await smc(["analyze", ...paths, "--json"])).stdout);

export const fileWith = (content) => join(scratch({ file: content }), "file");

export const countsOf = ({ calls }) => Object.fromEntries(calls.map((it) => [it.name, it.count]));

/** The case "ring" of profiled.c, from each rank to the next. */
export const RING = { messages: 20, bytes: 10 * 40 + 5 * 4000 + 3 * 2 ** 20 };

/** Starts the cases together, since they mostly sleep, and makes a test of each. */
export function together(cases, check) {
  const results = {};
  before(() => {
    for (const [title, start] of Object.entries(cases)) (results[title] = start()).catch(() => {});
  });
  for (const title of Object.keys(cases)) it(title, async () => check(await results[title]));
}
