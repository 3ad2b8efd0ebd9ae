/** Writes the functions that Fortran calls. They convert their arguments, and call C. */
import { declared, type MpiFunction, type Parameter } from "../table.js";

/** The C++ parameter list, given what each of Fortran's arguments points to. */
export function parameterList(fn: MpiFunction, pointeeOf: (it: Parameter) => string): string {
  const present = fn.parameters.filter(({ type }) => type.fortran);
  // A string's length is a hidden argument, after all the others.
  const strings = present.filter((it) => pointeeOf(it) === "char");
  return [
    ...present.map((it) => `${pointeeOf(it)}* ${it.name}`),
    "MPI_Fint* ierror",
    ...strings.map(({ name }) => `size_t ${name}_length`),
  ].join(", ");
}

export function argumentForC({ name, type }: Parameter, toC = type.fortran?.toC ?? "{}"): string {
  return declared(toC, name).replace(/^\w+(?=(<.*>)?\()/, (helper) =>
    helper === "reinterpret_cast" ? helper : `fortran::${helper}`,
  );
}

/** `target` is the C function. */
export function fortranEntry(fn: MpiFunction, target: string): string {
  const parameters = parameterList(fn, ({ type }) => type.fortran!.pointee);
  const passed = fn.parameters.map((it) => argumentForC(it));
  const call = `${target}(${passed.join(", ")})`;
  const lower = fn.name.toLowerCase();
  // In other MPIs' `mpi` modules, a call that gives a TYPE(C_PTR) has a name of its own.
  const forPointers = fn.parameters.some(({ name }) => name === "baseptr")
    ? [`mpi_${lower}_cptr_`, `pmpi_${lower}_cptr_`]
    : [];
  return `SMC_FORTRAN(void, ${lower}, ${fn.name.toUpperCase()}, (${parameters})) {
  fortran::give(ierror, ${call});
}
${aliases(`pmpi_${lower}_`, forPointers)}`;
}

/** An extension's own names, as gfortran spells them. */
export function extensionAliases({ name }: MpiFunction): string {
  const lower = name.toLowerCase();
  return aliases(`pmpi_${lower}_`, [`mpix_${lower}_`, `pmpix_${lower}_`]);
}

/** Other names for a function of the same file. */
export function aliases(target: string, names: readonly string[]): string {
  return names.map((name) => `SMC_ALIAS(${target}) decltype(${target}) ${name};`).join("\n");
}
