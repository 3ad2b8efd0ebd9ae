/** The commands in `$(smc prefix)/bin`, each with the subcommand of `smc` that it stands for. */
export const aliases: Record<string, string> = {
  mpicc: "cc",
  mpicxx: "c++",
  "mpic++": "c++",
  mpif77: "fc",
  mpif90: "fc",
  mpifort: "fc",
  mpiexec: "mpiexec",
  mpirun: "mpirun",
  mpimon: "mpimon",
  tfdrmpimon: "tfdrmpimon",
  mpid: "daemon",
  scanet: "devices",
  scanalyze: "analyze",
  detctl: "detctl",
  detstat: "detstat",
};
