/** How to build and start a program with SMC, Open MPI and MPICH. */
import { join } from "node:path";
import { execute, root, scratch, SMC, succeeded } from "../support/smc.js";

const words = (text) => text.split(/\s+/);
const binding = (ranks) => (ranks > 2 ? "none" : "core");
const scalapack = (build) =>
  `/usr/lib/${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-gnu/scalapack/${build}-tests`;

/** `launcher` gives a command. With no device, SMC has its default list. */
export const libraries = {
  SMC: {
    compiler: [SMC, "cc"],
    launcher: (ranks, device) => [
      SMC,
      "run",
      "-n",
      ranks,
      ...(device ? ["--devices", device] : []),
    ],
    netpipe: "NPmpich2",
    scalapack: scalapack("mpich"),
  },
  "Open MPI": {
    compiler: ["mpicc.openmpi"],
    launcher: (ranks, device) =>
      words(`mpirun.openmpi --allow-run-as-root --oversubscribe -np ${ranks}
        --bind-to ${binding(ranks)} --mca pml ob1
        --mca btl self,${device === "tcp" ? "tcp --mca osc pt2pt" : "vader"}
        --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo`),
    netpipe: "NPopenmpi",
    scalapack: scalapack("openmpi"),
  },
  MPICH: {
    compiler: ["mpicc.mpich"],
    launcher: (ranks, device) =>
      words(`mpirun.mpich -launcher fork -np ${ranks} -bind-to ${binding(ranks)}
        -env UCX_TLS self,${device === "tcp" ? "tcp" : "sm"} -env UCX_NET_DEVICES lo
        -env MPIR_CVAR_NOLOCAL ${device === "tcp" ? 1 : 0}`),
    netpipe: "NPmpich2",
    scalapack: scalapack("mpich"),
  },
};

/** Gives the command's output. */
export async function run([command, ...rest], cwd = scratch()) {
  return succeeded(await execute(command, rest, { cwd, seconds: 600 })).stdout;
}

const built = new Map();

/** A C program of test/bench, as this library builds it. */
export async function programFor(name, source) {
  const key = `${name} ${source}`;
  if (!built.has(key)) {
    built.set(key, join(scratch(), "program"));
    const options = ["-O2", "-w", join(root, "test/bench", source), "-o", built.get(key)];
    await run([...libraries[name].compiler, ...options]);
  }
  return built.get(key);
}
