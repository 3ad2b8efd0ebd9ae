/** What describes an ABI other than MPICH's, and which of its constants convert into each other. */
import { constants, toolEnums } from "../constants.js";

export interface Abi {
  /** For people. */
  title: string;
  /** The constants that are numbers, by their names without "MPI_". */
  values: Record<string, number>;
  /** Constants of ours that it lacks, with those of its own that stand for them. */
  substitutes?: Record<string, string>;
  /** Values of its own, with the constants of ours that mean the same. */
  synonyms?: [value: number, ours: string][];
  /** The C functions of ours that it must not have, since programs look for them to tell its version. */
  lacks?: RegExp;
  handles: Handle[];
  statusInts: number;
  sentinels: { unweighted: number; weightsEmpty: number; allPvarHandles: number };
}

export interface Handle {
  /** Our name for it, without "MPI_". */
  name: string;
  /** A C++ expression for its value in C. */
  pointer: string;
  /** What MPI_Comm_c2f and MPI_Comm_toint give, if it has such a form. */
  integer?: number;
}

/**
 * In a table of functions, `int:rank` is an int whose special values are those of this family.
 * The patterns are of names without "MPI_".
 */
const patterns = {
  rank: "PROC_NULL|ANY_SOURCE|ROOT",
  tag: "ANY_TAG",
  keyval: `KEYVAL_INVALID|TAG_UB|HOST|IO|WTIME_IS_GLOBAL|UNIVERSE_SIZE|LASTUSEDCODE|APPNUM|WIN_(BASE|SIZE|DISP_UNIT|CREATE_FLAVOR|MODEL)`,
  error: "(MPIX_|T_)?ERR_(?!LASTCODE).*",
  comparison: "IDENT|CONGRUENT|SIMILAR|UNEQUAL",
  thread: "THREAD_.*",
  topology: "GRAPH|CART|DIST_GRAPH",
  split: "COMM_TYPE_.*",
  typeclass: "TYPECLASS_.*",
  order: "ORDER_.*",
  distribution: "DISTRIBUTE_(BLOCK|CYCLIC|NONE)",
  darg: "DISTRIBUTE_DFLT_DARG",
  combiner: "COMBINER_.*",
  flavor: "WIN_FLAVOR_.*",
  model: "WIN_(SEPARATE|UNIFIED)",
  lock: "LOCK_.*",
  assertions: "MODE_NO.*",
  amode: "MODE_(?!NO).*",
  whence: "SEEK_.*",
  displacement: "DISPLACEMENT_CURRENT",
  version: "VERSION",
  subversion: "SUBVERSION",
  abi_version: "ABI_VERSION",
  abi_subversion: "ABI_SUBVERSION",
  verbosity: "T_VERBOSITY_(?!INVALID).*",
  bind: "T_BIND_(?!INVALID).*",
  scope: "T_SCOPE_(?!INVALID).*",
  pvar_class: "T_PVAR_CLASS_(?!INVALID).*",
  cb_safety: "T_CB_REQUIRE_.*",
  source_order: "T_SOURCE_.*",
};

/** These hold sums of their members. */
export const familiesOfBits = ["assertions", "amode"];

/** As the keys of `Abi.values` have it. */
export const shortName = (name: string): string => name.replace(/^MPI_/, "");

/** Our constants that are numbers. */
export const ourValues: Record<string, number> = {
  ...Object.fromEntries(
    constants.flatMap((it) => (it.type ? [] : [[shortName(it.name), it.value]])),
  ),
  ...Object.assign({}, ...Object.values(toolEnums)),
  // What MPI_Abi_get_version gives for any ABI but the standard one.
  ABI_VERSION: -1,
  ABI_SUBVERSION: -1,
};

/** The members of each family. */
export const families: Record<string, string[]> = Object.fromEntries(
  Object.entries(patterns).map(([family, pattern]) => [
    family,
    Object.keys(ourValues).filter((name) => new RegExp(`^(${pattern})$`).test(name)),
  ]),
);
