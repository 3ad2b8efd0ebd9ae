/**
 * How to build and start a program with SMC and each of its peers. Open MPI 4 and MPICH 4 are Debian's.
 * The others are conda-forge's, in the folders openmpi5, mpich5 and intel of $BENCH_PEERS.
 */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execute, root, scratch, SMC, succeeded } from "../support/smc.js";

const words = (text) => text.split(/\s+/);
const binding = (ranks) => (ranks > 2 ? "none" : "core");
const scalapack = (build) =>
  `/usr/lib/${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-gnu/scalapack/${build}-tests`;
export const conda = (...path) =>
  join(process.env.BENCH_PEERS ?? join(root, "build/peers"), ...path);

const openMpi = (mpirun, shared, overTcp) => (ranks, device) => [
  mpirun,
  ...words(`--allow-run-as-root --oversubscribe -np ${ranks} --bind-to ${binding(ranks)}
    --mca pml ob1 --mca btl self,${device === "tcp" ? overTcp : shared}
    --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo`),
];

const openMpiSpawns = (shared) =>
  words(`--allow-run-as-root --oversubscribe -np 1 --bind-to none
    --mca pml ob1 --mca btl self,${shared},tcp --mca btl_tcp_if_include lo`);

const mpich = (mpirun) => (ranks, device) => [
  mpirun,
  ...words(`-launcher fork -np ${ranks} -bind-to ${binding(ranks)}
    -env UCX_TLS self,${device === "tcp" ? "tcp" : "sm"} -env UCX_NET_DEVICES lo
    -env MPIR_CVAR_NOLOCAL ${device === "tcp" ? 1 : 0}`),
];

const OFI_TCP = ["env", "FI_PROVIDER=tcp", "FI_TCP_IFACE=lo"];

function smcOverOfi(library) {
  const folder = scratch({ "config.yaml": JSON.stringify({ plugins: { ofi: { library } } }) });
  return [...OFI_TCP, `SMC_SYSTEM_CONFIG=${folder}`, SMC, ...words("run -n 2 --devices ofi0")];
}

const linkedWith = (name, headers = name) => [
  "cc",
  `-I${conda(headers, "include")}`,
  `-L${conda(name, "lib")}`,
  `-Wl,-rpath,${conda(name, "lib")}`,
  "-Wl,--no-as-needed",
  "-lmpi",
];

/**
 * `launcher` gives a command; with no device, SMC has its default list. A peer that `spins` takes a
 * hundred times as long with more ranks than cores. `needs` are its files. `spawner` starts one
 * rank that can spawn, which takes most peers other options. `overOfi` starts two on the tcp provider,
 * of Debian's libfabric 1 or of conda-forge's libfabric 2.
 */
const known = {
  SMC: {
    compiler: [SMC, "cc"],
    launcher: (ranks, device) => [
      SMC,
      "run",
      "-n",
      ranks,
      ...(device ? ["--devices", device] : []),
    ],
    spawner: [SMC, "run", "-n", 1],
    overOfi: {
      ofi1: smcOverOfi("libfabric.so.1"),
      ofi2: smcOverOfi(conda("mpich5/lib/libfabric.so.1")),
    },
    netpipe: "NPmpich2",
    scalapack: scalapack("mpich"),
  },
  "Open MPI 4": {
    needs: ["/usr/bin/mpirun.openmpi"],
    compiler: ["mpicc.openmpi"],
    launcher: openMpi("mpirun.openmpi", "vader", "tcp --mca osc pt2pt"),
    spawner: ["mpirun.openmpi", ...openMpiSpawns("vader"), ...words("--mca oob_tcp_if_include lo")],
    overOfi: {
      ofi1: [
        ...OFI_TCP,
        ...words(`mpirun.openmpi --allow-run-as-root -np 2 --bind-to core --mca pml cm --mca mtl ofi
        --mca btl self --mca mtl_ofi_provider_include tcp;ofi_rxm --mca oob_tcp_if_include lo`),
      ],
    },
    python: "/usr/bin/python3",
    netpipe: "NPopenmpi",
    scalapack: scalapack("openmpi"),
  },
  "Open MPI 5": {
    needs: [conda("openmpi5")],
    compiler: linkedWith("openmpi5"),
    launcher: openMpi(conda("openmpi5/bin/mpirun"), "sm", "tcp"),
    spawner: [conda("openmpi5/bin/mpirun"), ...openMpiSpawns("sm")],
  },
  "MPICH 4": {
    needs: ["/usr/bin/mpirun.mpich"],
    compiler: ["mpicc.mpich"],
    launcher: mpich("mpirun.mpich"),
    spins: true,
    netpipe: "NPmpich2",
    scalapack: scalapack("mpich"),
  },
  "MPICH 5": {
    needs: [conda("mpich5")],
    compiler: linkedWith("mpich5"),
    launcher: mpich(conda("mpich5/bin/mpiexec")),
    spins: true,
    spawner: [
      "env",
      "UCX_TLS=self,sm",
      conda("mpich5/bin/mpiexec"),
      ...words("-launcher fork -np 1"),
    ],
    overOfi: {
      ofi2: [
        ...OFI_TCP,
        conda("mpich5/bin/mpiexec"),
        ...words(`-launcher fork -np 2 -bind-to core -env MPIR_CVAR_CH4_NETMOD ofi
        -env MPIR_CVAR_NOLOCAL 1 -env LD_PRELOAD`),
        conda("mpich5/lib/libmpi.so.12"),
      ],
    },
    netpipe: "NPmpich2",
    python: conda("mpich5/bin/python"),
  },
  // Its package has no headers, and it follows MPICH's ABI. Over TCP it keeps shared memory for collectives.
  "Intel MPI": {
    needs: [conda("intel"), conda("mpich5")],
    compiler: linkedWith("intel", "mpich5"),
    launcher: (ranks) => [
      "env",
      `I_MPI_ROOT=${conda("intel")}`,
      `PATH=${conda("intel/bin")}:${process.env.PATH}`,
      ...words(`I_MPI_FABRICS=shm mpiexec -bootstrap fork -localhost 127.0.0.1 -np ${ranks}`),
    ],
    spins: true,
    sharedMemoryOnly: true,
  },
};

/** SMC, and then the peers that are installed. */
export const libraries = Object.fromEntries(
  Object.entries(known).filter(([, { needs = [] }]) => needs.every(existsSync)),
);

export class TimedOut extends Error {}

const MOST_SECONDS = 40;

/** Gives the command's output. With `placements`, cases are named as harness.h says. */
export async function run(command, { cwd = scratch(), placements = false } = {}) {
  const env = placements ? { BENCH_LINE: join(cwd, "line") } : {};
  if (placements) writeFileSync(env.BENCH_LINE, Buffer.alloc(4096));
  // SIGTERM first, so that a launcher takes its ranks with it.
  const result = await execute("timeout", ["-k", 5, MOST_SECONDS, ...command], { cwd, env });
  if (result.status === 124) throw new TimedOut(`${command.join(" ")} took over ${MOST_SECONDS} s`);
  return succeeded(result).stdout;
}

export const source = (name) => join(root, "test/bench/programs", name);

const built = new Map();

/** A C program of test/bench/programs, as this library builds it. */
export async function programFor(name, file) {
  const key = `${name} ${file}`;
  if (!built.has(key)) {
    built.set(key, join(scratch(), "program"));
    const options = ["-O2", "-w", "-pthread", source(file), "-o", built.get(key)];
    await run([...libraries[name].compiler, ...options]);
  }
  return built.get(key);
}
