/**
 * Put, get and fetch-and-add between two ranks, beside Open MPI and MPICH, in microseconds:
 *
 *   node --import ./dist/preload.js test/bench/one-sided.ts [smp] [tcp]
 *
 * The three take turns, and each figure is the median of three jobs.
 */
import { join } from "node:path";
import { execute, lines, root, scratch, SMC, succeeded } from "../support/smc.js";

const JOBS = 3;
const words = (text) => text.split(" ");
const openMpi = "mpiexec.openmpi --allow-run-as-root -n 2";
const mpich = "mpiexec.mpich -n 2 -bind-to core";
const libraries = {
  SMC: {
    compiler: [SMC, "cc"],
    smp: [SMC, ...words("run -n 2 --devices smp")],
    tcp: [SMC, ...words("run -n 2 --devices tcp")],
  },
  "Open MPI": {
    compiler: ["mpicc.openmpi"],
    smp: words(openMpi),
    tcp: words(
      `${openMpi} --mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include lo --mca osc pt2pt`,
    ),
  },
  MPICH: {
    compiler: ["mpicc.mpich"],
    smp: words(mpich),
    tcp: words(
      `${mpich} -genv MPIR_CVAR_NOLOCAL 1 -genv UCX_TLS tcp,self -genv UCX_NET_DEVICES lo`,
    ),
  },
};

const run = async ([command, ...rest]) => succeeded(await execute(command, rest));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

for (const library of Object.values(libraries)) {
  library.program = join(scratch(), "one-sided");
  const source = join(root, "test/bench/one-sided.c");
  await run([...library.compiler, "-O2", source, "-o", library.program]);
}

for (const device of process.argv.length > 2 ? process.argv.slice(2) : ["smp", "tcp"]) {
  const times = {};
  for (let job = 0; job < JOBS; job++) {
    for (const [name, library] of Object.entries(libraries)) {
      const { stdout } = await run([...library[device], library.program]);
      for (const [window, operation, microseconds] of lines(stdout).map(words)) {
        // SMC maps an allocated window on one host, whatever the device.
        if (window === "created" || (window === "allocated" && device === "smp"))
          ((times[`${device} ${window} ${operation}`] ??= {})[name] ??= []).push(+microseconds);
      }
    }
  }
  const rows = Object.entries(times).map(([what, each]) => {
    const medians = Object.entries(each).map(([name, all]) => [name, median(all)]);
    const [own, ...peers] = medians.map(([, time]) => time);
    const ratio = Number((own / Math.min(...peers)).toFixed(2));
    return [what, { ...Object.fromEntries(medians), "SMC / faster peer": ratio }];
  });
  console.table(Object.fromEntries(rows));
}
