/** The other MPIs that tests build programs with: Debian's two, and conda-forge's MPICH 5. */
import { expect } from "chai";
import { machine } from "node:os";
import { join } from "node:path";
import { needsPackage, skipIf } from "./needs.js";
import { program } from "./programs.js";
import { execute, lines, scratch, succeeded } from "./smc.js";

export const systemLibraries = `/usr/lib/${machine()}-linux-gnu`;
export const mpich5 = process.env.TEST_MPICH5 ?? "";

export function needsOpenMpi() {
  needsPackage("libopenmpi-dev", join(systemLibraries, "openmpi/include/mpi.h"));
}

export function needsMpich5() {
  skipIf(() => !mpich5 && "it needs conda-forge's mpich=5, in the folder that TEST_MPICH5 names");
}

export const output = async (command, words, options) =>
  succeeded(await execute(command, words, options)).stdout;

/** Builds a file of test/support/programs, or one with an absolute path, and gives the executable. */
export async function builtBy(compiler, source, ...flags) {
  const cwd = scratch();
  const words = ["-w", `-I${program("")}`, program(source), ...flags, "-o", "app"];
  await output(compiler, words, { cwd, env: { MPICH_CC: "cc" } });
  return join(cwd, "app");
}

/** The names that a library defines. */
export const namesIn = async (library) =>
  lines(await output("nm", ["-D", "--defined-only", "-j", library]));

/** The value of each C expression, as a program that includes mpi.h prints it. */
export async function valuesWith(compiler, expressions, ...flags) {
  const body = expressions.map((it) => `printf("%ld\\n", (long)(${it}));`).join("\n");
  const source = `#include <mpi.h>\n#include <stddef.h>\n#include <stdio.h>\nint main() {${body}}`;
  const probe = await builtBy(compiler, join(scratch({ "probe.c": source }), "probe.c"), ...flags);
  const values = lines(await output(probe, []));
  return Object.fromEntries(expressions.map((it, index) => [it, Number(values[index])]));
}

/** The report shows that SMC, and no other MPI, carried the job. */
export function carried({ report }, least = 1) {
  expect(report.links.reduce((sum, link) => sum + link.messages, 0)).to.be.at.least(least);
}
