/** How to build and start a program with SMC, Open MPI and MPICH, and how to compare them. */
import { join } from "node:path";
import { execute, lines, root, scratch, SMC, succeeded } from "../support/smc.js";

const words = (text) => text.split(/\s+/);

export const libraries = {
  SMC: {
    compiler: [SMC, "cc"],
    launcher: (ranks, device) => [SMC, "run", "-n", ranks, "--devices", device],
  },
  "Open MPI": {
    compiler: ["mpicc.openmpi"],
    launcher: (ranks, device) =>
      words(`mpirun.openmpi --allow-run-as-root --oversubscribe -np ${ranks}
        --bind-to ${ranks > 2 ? "none" : "core"} --mca pml ob1
        --mca btl self,${device === "smp" ? "vader" : "tcp"}
        --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo`),
  },
  MPICH: {
    compiler: ["mpicc.mpich"],
    launcher: (ranks, device) =>
      words(`mpirun.mpich -launcher fork -np ${ranks} -bind-to ${ranks > 2 ? "none" : "core"}
        -env UCX_TLS self,${device === "smp" ? "sm" : "tcp"} -env UCX_NET_DEVICES lo
        -env MPIR_CVAR_NOLOCAL ${device === "smp" ? 0 : 1}`),
  },
};

const cwd = scratch();
const run = async ([command, ...rest]) => succeeded(await execute(command, rest, { cwd })).stdout;
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/**
 * Runs a C program of test/bench, which prints lines of "CASE TIME", with each library in turn, three
 * times. Prints the medians, and SMC's time over the faster peer's.
 */
export async function compare(source, { ranks, device, args = [], without }) {
  const names = Object.keys(libraries).filter((name) => name !== without);
  const programOf = (name) => join(cwd, name.replace(" ", "-"));
  for (const name of names)
    await run([
      ...libraries[name].compiler,
      "-O2",
      "-w",
      join(root, "test/bench", source),
      "-o",
      programOf(name),
    ]);
  const times = {};
  for (let round = 0; round < 3; round++) {
    for (const name of names) {
      const output = await run([
        ...libraries[name].launcher(ranks, device),
        programOf(name),
        ...args,
      ]);
      for (const [what, time] of lines(output).map(words))
        ((times[what] ??= {})[name] ??= []).push(Number(time));
    }
  }
  const rows = Object.entries(times).map(([what, each]) => {
    const medians = names.map((name) => median(each[name]));
    const ratio = Number((medians[0] / Math.min(...medians.slice(1))).toFixed(2));
    return [what, { ...Object.fromEntries(names.map((name, i) => [name, medians[i]])), ratio }];
  });
  const mean = rows.reduce((product, [, { ratio }]) => product * ratio, 1) ** (1 / rows.length);
  console.log(
    `\n${source} on ${ranks} ranks over ${device}: the geometric mean of the ratios is ${mean.toFixed(2)}`,
  );
  console.table(Object.fromEntries(rows));
}
