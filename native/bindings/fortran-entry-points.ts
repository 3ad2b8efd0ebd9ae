/** Writes the functions that Fortran calls. They convert their arguments, and call C. */
import { declared, type MpiFunction } from "./table.js";

/** `target` is the C function. */
export function fortranEntry(fn: MpiFunction, target: string): string {
  const present = fn.parameters.flatMap(({ name, type: { fortran } }) =>
    fortran ? [{ name, ...fortran }] : [],
  );
  // A string's length is a hidden argument, after all the others.
  const strings = present.filter(({ pointee }) => pointee === "char");
  const parameters = [
    ...present.map(({ name, pointee }) => `${pointee}* ${name}`),
    "MPI_Fint* ierror",
    ...strings.map(({ name }) => `size_t ${name}_length`),
  ];
  const passed = fn.parameters.map(({ name, type }) =>
    declared(type.fortran?.toC ?? "{}", name).replace(/^\w+(?=(<.*>)?\()/, (helper) =>
      /^(PMPI|reinterpret)_/.test(helper) ? helper : `fortran::${helper}`,
    ),
  );
  const call = fn.missing ? `unsupported("MPI_${fn.name}")` : `${target}(${passed.join(", ")})`;
  return `SMC_FORTRAN(void, ${fn.name.toLowerCase()}, ${fn.name.toUpperCase()}, (${parameters.join(", ")})) {
  *ierror = ${call};
}`;
}
