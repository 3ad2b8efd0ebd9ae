/** The specific procedures of mpi_f08, which both the module and its entry points are made from. */
import { prefixOf, type MpiFunction, type Parameter } from "../table.js";
import { CHOICE } from "../types.js";

export interface F08Form {
  large: boolean;
  /** "MPI_" or "MPIX_" */
  prefix: string;
  /** Without "MPI_" and without "_c": "Send". */
  stem: string;
  /** The standard's ending of the specific name: "f08ts" with a buffer, else "f08". */
  ending: string;
  /** "Send_c_f08ts" */
  specific: string;
}

/** It takes an array of any type and rank, and comes as a descriptor. */
export const isBuffer = ({ type }: Parameter): boolean =>
  type.fortran?.declared === CHOICE && !type.f08;

/** In the order of `cFormsOf`. */
export function f08FormsOf(fn: MpiFunction): F08Form[] {
  if (fn.legacy || fn.removed || fn.only === "c") return [];
  const stem = fn.name.replace(/_c$/, "");
  const ending = fn.parameters.some(isBuffer) ? "f08ts" : "f08";
  const sizes = fn.only === "large" ? [true] : fn.large ? [false, true] : [false];
  return sizes.map((large) => ({
    large,
    prefix: prefixOf(fn),
    stem,
    ending,
    specific: `${stem}${large ? "_c" : ""}_${ending}`,
  }));
}

/** Its linker names: the standard's, and those in binaries built with MPICH 4 and 5. */
export function symbolsOf({ large, prefix, stem, ending, specific }: F08Form): string[] {
  const names = [specific, ...(large ? [`${stem}_${ending}_large`] : [])];
  return [`P${prefix}`, prefix, "PMPIR_"].flatMap((start) =>
    names.map((name) => `${start}${name}_`.toLowerCase()),
  );
}
