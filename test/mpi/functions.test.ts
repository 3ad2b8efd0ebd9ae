/**
 * Runs each program in functions/ on 4 ranks, and fails if the binding table has an implemented
 * function that none of them called with success. The linker's --wrap records the calls.
 */
import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { plainFunctions } from "../../native/bindings/functions/environment.js";
import { functions } from "../../native/bindings/functions/index.js";
import { cFormsOf } from "../../native/bindings/table.js";
import { filesFor } from "../support/correct-programs.js";
import { compiled, cProgram, program } from "../support/programs.js";
import { job, lines, root, scratch, smc, succeeded } from "../support/smc.js";

const folder = join(root, "test/mpi/functions");
const inTable = functions.filter(({ missing }) => !missing);

/** Each C function, with its return type, its parameters, and the arguments that pass those on. */
const implemented = [
  ...inTable.flatMap((fn) =>
    cFormsOf(fn).map((form) => ({
      ...form,
      returns: "int",
      passed: fn.parameters.map(({ name }) => name),
    })),
  ),
  ...Object.entries(plainFunctions).map(([name, [returns, parameters]]) => ({
    name: `MPI_${name}`,
    returns,
    parameters,
    passed: parameters === "void" ? [] : parameters.match(/\w+(?=,|$)/g),
  })),
];

function wrapper({ name, returns, parameters, passed }) {
  const returnsErrorCode = returns === "int" && !name.endsWith("_toint");
  return `${returns} __real_${name}(${parameters});
${returns} __wrap_${name}(${parameters}) {
  static int seen;
  ${name === "MPI_Abort" ? `record("${name}");` : ""}
  const ${returns} returned = __real_${name}(${passed});
  if (${returnsErrorCode ? "returned == MPI_SUCCESS && " : ""}!seen++) record("${name}");
  return returned;
}`;
}

const generated = scratch({
  "recorder.c": `#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
static void record(const char* name) {
  const int file = open(getenv("CALLS_FILE"), O_WRONLY | O_APPEND);
  dprintf(file, "%s\\n", name);
  close(file);
}
${implemented.map(wrapper).join("\n")}`,
  "wrap-options": implemented.map(({ name }) => `--wrap=${name}`).join("\n"),
  "large-forms.h": inTable
    .filter(({ large }) => large)
    .map(({ name }) => `#define MPI_${name} MPI_${name}_c\n`)
    .join(""),
});

const recording = [join(generated, "recorder.o"), `-Wl,@${join(generated, "wrap-options")}`];

/** Gives what `launch` gives, and the names of the functions that its job called. */
async function recorded(launch, files = {}) {
  const file = join(scratch({ calls: "" }), "calls");
  const result = await launch({ cwd: scratch(files), env: { CALLS_FILE: file } });
  return { ...result, calls: lines(readFileSync(file, "utf8")) };
}

async function runChecks(name, defines) {
  const includes = [`-I${program("")}`, `-I${generated}`];
  const checks = await compiled(join(folder, name), ["-O0", ...includes, ...defines, ...recording]);
  const { stderr, calls } = await recorded(
    (options) => job(["-n", 4, checks], options),
    filesFor[`functions/${name}`],
  );
  expect(stderr).to.equal("");
  return calls;
}

async function abort() {
  const body = "rank == 1 ? MPI_Abort(MPI_COMM_WORLD, 42) : MPI_Barrier(MPI_COMM_WORLD);";
  const app = await cProgram(body, recording);
  const { status, stderr, calls } = await recorded((it) => smc(["run", "-n", 2, app], it));
  expect(status).to.equal(42);
  expect(stderr).to.match(/rank 1 .*MPI_Abort/);
  return calls;
}

const cases = new Map([["MPI_Abort ends the job with its error code", abort]]);
for (const name of readdirSync(folder).filter((it) => it.endsWith(".c"))) {
  cases.set(`${name} passes`, () => runChecks(name, []));
  if (readFileSync(join(folder, name), "utf8").includes('#include "counts.h"'))
    cases.set(`${name} passes with the _c forms`, () => runChecks(name, ["-DLARGE_COUNTS"]));
}

describe("the C functions", () => {
  // A case runs once, whether its own test or the last one is the first to need it.
  const outcomes = new Map();
  function callsOf(title) {
    if (!outcomes.has(title)) outcomes.set(title, cases.get(title)());
    return outcomes.get(title);
  }

  before(async () => succeeded(await smc(["cc", "-c", "recorder.c"], { cwd: generated })));

  for (const title of cases.keys()) it(title, () => callsOf(title));

  it("have all been called", async () => {
    const called = new Set();
    for (const title of cases.keys()) for (const name of await callsOf(title)) called.add(name);
    const uncalled = implemented.map(({ name }) => name).filter((name) => !called.has(name));
    expect(uncalled.join(" "), "no program in test/mpi/functions calls these").to.equal("");
  });
});
