/**
 * How the tables in functions/ are read. An entry lists a function's arguments, each as a kind (see
 * kinds.ts) and the names of its C parameters; with no name, it is named after its kind. A kind with
 * `&` in place of its `*` is read as well as set. In `name=keyword`, the keyword is the standard's
 * name, which mpi_f08 uses. `int:rank` is an int that may be a constant of that family, which other
 * ABIs number differently; see faces/abi.ts.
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
  /**
   * "any": it works while MPI is not initialized too. "opening": it begins or ends a use of MPI, of
   * which there may be several. "edge": it looks after its own locking. "tool": it is of MPI_T.
   */
  when?: "any" | "opening" | "edge" | "tool";
  /** The argument and class whose error handler applies, where the kinds don't tell. */
  subject?: [string, string];
  /** Only its large-count form, only its usual one, or no Fortran form. */
  only?: "large" | "small" | "c";
  /** It was deprecated before there was an mpi_f08, which therefore lacks it. */
  legacy?: boolean;
  /** MPI 3.0 removed it, so the standard ABI lacks it too. */
  removed?: boolean;
  /** It is not in the standard yet, so its name starts with MPIX_. */
  extension?: boolean;
}

export type Table = Record<string, string | [string, Options]>;

export interface Argument {
  kind: Kind;
  names: string[];
  keywords: string[];
  inOut: boolean;
  families: Kind["families"];
}

export interface Parameter {
  name: string;
  keyword: string;
  type: Type;
  inOut: boolean;
  family?: string;
}

export interface MpiFunction extends Options {
  /** Without "MPI_". */
  name: string;
  implementation: string;
  arguments: Argument[];
  parameters: Parameter[];
  large: boolean;
  fortran: boolean;
}

function parseArgument(text: string): Argument {
  const [first = "", ...given] = text.trim().split(/\s+/);
  const [name = "", family] = first.split(":");
  const kind = kinds[name] ?? kinds[name.replace(/&$/, "*")];
  if (given.length === 0) given.push(name.replace(/\W+$/, ""));
  if (kind?.types.length !== given.length) throw new Error(`"${text}" is no kind with its names`);
  return {
    kind,
    names: given.map((it) => it.split("=")[0]!),
    keywords: given.map((it) => it.split("=").at(-1)!),
    inOut: name.endsWith("&"),
    families: family ? [family] : kind.families,
  };
}

export function functionsOf(table: Table, shared: Options = {}): MpiFunction[] {
  return Object.entries(table).map(([name, entry]) => {
    const [signature, own] = typeof entry === "string" ? [entry, {}] : entry;
    const options: Options = { ...shared, ...own };
    const list = signature.split(",").filter(Boolean).map(parseArgument);
    const parameters = list.flatMap(({ kind, names, keywords, inOut, families }) =>
      kind.types.map((type, index) => ({
        name: names[index]!,
        keyword: keywords[index]!,
        type,
        inOut,
        family: families?.[index],
      })),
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

/** The class whose error handler applies, and the C expression for the object's handle. */
export function subjectOf(fn: MpiFunction): [type: string, handle: string] | undefined {
  const argument = fn.arguments.find(({ kind }) => kind.subject);
  return fn.subject ?? (argument && [argument.kind.subject!, argument.names[0]!]);
}

export function declared(text: string, name: string): string {
  return text.replaceAll("$", name);
}

export const prefixOf = ({ extension }: Options): string => (extension ? "MPIX_" : "MPI_");

export interface CForm {
  /** "MPI_Send_c" */
  name: string;
  /** "const void *buf, MPI_Count count, ..." */
  parameters: string;
}

export function cFormsOf({ name, parameters, large, extension }: MpiFunction): CForm[] {
  const form = (suffix: string, pick: (type: Type) => string): CForm => ({
    name: prefixOf({ extension }) + name + suffix,
    parameters: parameters.map((it) => declared(pick(it.type), it.name)).join(", ") || "void",
  });
  const usual = form("", (type) => type.c);
  return large ? [usual, form("_c", (type) => type.large ?? type.c)] : [usual];
}
