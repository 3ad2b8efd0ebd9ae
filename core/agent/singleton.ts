/** What sets apart a program that was started with no launcher, and so is a job of one rank. */
import { UserError } from "../util/errors.js";
import type { Kernel } from "../kernel/kernel.js";
import { ownFile, scopes } from "../config/files.js";
import { isScript } from "./program.js";

/** The variable in which each launcher gives its job's size. */
export const foreignLaunchers = {
  OMPI_COMM_WORLD_SIZE: "Open MPI's mpirun",
  PMI_SIZE: "a launcher that gave it no PMI_FD",
  MPI_LOCALNRANKS: "Hydra, without PMI_FD,",
  SLURM_STEP_NUM_TASKS: "srun",
};

/** Otherwise every copy would run as "rank 0 of 1", and say nothing. */
export function refuseForeignLauncher(): void {
  for (const [variable, launcher] of Object.entries(foreignLaunchers)) {
    const size = Number(process.env[variable]);
    if (!(size > 1)) continue;
    const own = variable.startsWith("SLURM") ? "srun --mpi=pmi2, or " : "";
    throw new UserError(
      `this program uses SMC, but ${launcher} started it (${variable}=${size}). Use: ${own}smc run -n ${size} PROGRAM`,
    );
  }
}

/** Whether the config follows from the text of its files and variables, and gives an agent no work. */
export function isSelfContained(kernel: Kernel): boolean {
  const { plugins, verbose, selection } = kernel.config;
  return (
    !verbose &&
    !selection &&
    Object.keys(plugins).every((id) => kernel.isBuiltIn(id)) &&
    !scopes.map(ownFile).some((path = "") => isScript(path))
  );
}
