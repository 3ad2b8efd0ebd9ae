/** The programs that tests run as ranks. */
import { basename, extname, join, resolve } from "node:path";
import { root, scratch, smc, succeeded } from "./smc.js";

const wrappers = { ".c": "cc", ".cc": "c++", ".f": "fc", ".f90": "fc" };
const built = new Map();

/** A file in test/support/programs. */
export const program = (name) => resolve(root, "test/support/programs", name);

/** Builds a file of test/support/programs, or one with an absolute path, and gives the executable. */
export function compiled(name, flags = [], env = {}) {
  const key = JSON.stringify([name, flags, env]);
  if (!built.has(key)) built.set(key, compile(program(name), flags, env));
  return built.get(key);
}

async function compile(source, flags, env) {
  const folder = scratch();
  const executable = join(folder, basename(source, extname(source)));
  const words = [wrappers[extname(source)], "-O1", "-g", "-Wall", "-Werror", source];
  succeeded(await smc([...words, ...flags, "-o", executable], { cwd: folder, env }));
  return executable;
}

/** A TypeScript program in which `world` is ready. `body` starts on line 1. */
export function script(body) {
  const head = 'import * as smc from "smc"; import assert from "node:assert/strict";';
  return join(scratch({ "app.ts": `${head} const world = smc.init(); ${body}` }), "app.ts");
}

/** A C program that runs `body` between MPI_Init and MPI_Finalize, with `rank` and `size` set. */
export function cProgram(body, flags = []) {
  const source = `#include "check.h"
int main(int argc, char** argv) {
  begin(&argc, &argv);
  ${body}
  return MPI_Finalize();
}`;
  return compiled(join(scratch({ "app.c": source }), "app.c"), [`-I${program("")}`, ...flags]);
}
