/** The commands in `$(smc prefix)/bin`, each with the words after `smc` that it stands for. */
import { Startup } from "../config/startup.js";
import type { Alias } from "../kernel/hooks/command.js";
import type { BuiltIn } from "../kernel/plugin.js";

const own = {
  cc: ["mpicc"],
  "c++": ["mpicxx", "mpic++", "mpiCC"],
  "cc --abi standard": ["mpicc_abi"],
  "c++ --abi standard": ["mpicxx_abi"],
  fc: ["mpif77", "mpif90", "mpifort"],
  mpiexec: ["mpiexec"],
  mpirun: ["mpirun"],
};

export function aliasesOf(builtIns: readonly BuiltIn[]): Alias[] {
  return [
    ...Object.entries(own).flatMap(([name, aliases]) =>
      aliases.map((alias) => ({ alias, command: name.split(" ") })),
    ),
    ...new Startup(builtIns).declared("command", "alias").map(({ item }) => item),
  ];
}
