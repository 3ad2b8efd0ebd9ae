/**
 * How the tables in functions/ are read. An entry lists a function's arguments, each as a kind (see
 * kinds.ts) and the names of its C parameters; with no name, it is named after its kind.
 *
 * MPI_Comm_rank is implemented by calls::comm_rank in native/mpi. A function with a count has a
 * large-count form too, which shares the implementation.
 */
import { kinds, type Kind } from "./kinds.js";
import type { Type } from "./types.js";

export interface Options {
  /** The implementation, where it is not named after the function. */
  as?: string;
  /** A last argument for the implementation: its C++ type and its value. */
  with?: [string, string];
  /** Its cost adds to a message's latency, so its checks are inlined. */
  hot?: boolean;
  /** "any": it works outside MPI_Init and MPI_Finalize too. "edge": it is one of those. */
  when?: "any" | "edge";
  /** The argument and class whose error handler applies, where the kinds don't tell. */
  subject?: [string, string];
  /** Only its large-count form, only its usual one, or no Fortran form. */
  only?: "large" | "small" | "c";
  /** It raises MPI_ERR_UNSUPPORTED_OPERATION. */
  missing?: boolean;
}

export type Table = Record<string, string | [string, Options]>;

export interface Argument {
  kind: Kind;
  names: string[];
}

export interface MpiFunction extends Options {
  /** Without "MPI_". */
  name: string;
  implementation: string;
  arguments: Argument[];
  parameters: { name: string; type: Type }[];
  large: boolean;
  fortran: boolean;
}

function parseArgument(text: string): Argument {
  const [name = "", ...names] = text.trim().split(/\s+/);
  const kind = kinds[name];
  if (names.length === 0) names.push(name.replace(/\W+$/, ""));
  if (kind?.types.length !== names.length) throw new Error(`"${text}" is no kind with its names`);
  return { kind, names };
}

export function functionsOf(table: Table, shared: Options = {}): MpiFunction[] {
  return Object.entries(table).map(([name, entry]) => {
    const [signature, own] = typeof entry === "string" ? [entry, {}] : entry;
    const options: Options = { ...shared, ...own };
    const list = signature.split(",").filter(Boolean).map(parseArgument);
    const parameters = list.flatMap(({ kind, names }) =>
      kind.types.map((type, index) => ({ name: names[index]!, type })),
    );
    const single = options.only === "large" || options.only === "small";
    return {
      ...options,
      name,
      implementation: options.as ?? name.toLowerCase(),
      arguments: list,
      parameters,
      large: !single && parameters.some(({ type }) => type.large),
      fortran: options.only !== "c" && options.only !== "large",
    };
  });
}

export function declared(text: string, name: string): string {
  return text.replaceAll("$", name);
}

export interface CForm {
  /** "MPI_Send_c" */
  name: string;
  /** "const void *buf, MPI_Count count, ..." */
  parameters: string;
}

export function cFormsOf({ name, parameters, large }: MpiFunction): CForm[] {
  const form = (suffix: string, pick: (type: Type) => string): CForm => ({
    name: `MPI_${name}${suffix}`,
    parameters: parameters.map((it) => declared(pick(it.type), it.name)).join(", ") || "void",
  });
  const usual = form("", (type) => type.c);
  return large ? [usual, form("_c", (type) => type.large ?? type.c)] : [usual];
}
