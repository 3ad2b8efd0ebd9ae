/** The variables by which other MPIs' launchers tell a rank its place. Job scripts pick a GPU by them. */

export interface Place {
  rank: number;
  size: number;
  localRank: number;
  localSize: number;
}

/** Hydra and Open MPI both install mpiexec and mpirun, so either name sets them all. */
export const rankVariablesOfOthers: Record<string, keyof Place> = {
  PMI_RANK: "rank",
  PMI_SIZE: "size",
  MPI_LOCALRANKID: "localRank",
  MPI_LOCALNRANKS: "localSize",
  OMPI_COMM_WORLD_RANK: "rank",
  OMPI_COMM_WORLD_SIZE: "size",
  OMPI_COMM_WORLD_LOCAL_RANK: "localRank",
  OMPI_COMM_WORLD_LOCAL_SIZE: "localSize",
  OMPI_COMM_WORLD_NODE_RANK: "localRank",
};
