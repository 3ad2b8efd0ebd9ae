/** How one parameter looks in C and in Fortran. In each text, `$` stands for its name. */

export interface Type {
  c: string;
  /** In the large-count form, MPI_NAME_c, where that differs. */
  large?: string;
  /** Missing for a parameter that Fortran doesn't have. */
  fortran?: {
    /** As the `mpi` module declares it. CHOICE takes any type, kind and rank. */
    declared: string;
    /** What it points to, as C++ receives it. */
    pointee: string;
    /** The argument for the C function; see native/mpi/fortran/fortran.h. */
    toC: string;
  };
  /** For mpi_f08, where it does not follow from the rest. */
  f08?: { declared: string; toC?: string };
}

export const CHOICE = "TYPE(*) $(*)";
const ADDRESS = "INTEGER(8)";
const ADDRESS_IN = `${ADDRESS}, INTENT(IN) :: $`;
const POINTER_OUT = "TYPE(C_PTR), INTENT(OUT) :: $";

const inF08 = (declared: string, rest: Type, toC?: string): Type => ({
  ...rest,
  f08: { declared, toC },
});

function type(c: string, declared: string, pointee: string, toC: string, large?: string): Type {
  return { c, large, fortran: { declared, pointee, toC } };
}

const integer = (c: string, large?: string): Type =>
  type(`${c} $`, "INTEGER $", "MPI_Fint", "*$", large && `${large} $`);
const integerOut = (c: string, large?: string): Type =>
  type(`${c} *$`, "INTEGER $", "MPI_Fint", "$", large && `${large} *$`);
const integers = (c: string, large?: string): Type =>
  type(`${c} $[]`, "INTEGER $(*)", "MPI_Fint", "$", large && `${large} $[]`);
const wide = (c: string, large?: string): Type =>
  type(`${c} $`, `${ADDRESS} $`, "MPI_Aint", "*$", large && `${large} $`);
const wideOut = (c: string, large?: string): Type =>
  type(`${c} *$`, `${ADDRESS} $`, "MPI_Aint", "$", large && `${large} *$`);
const wides = (c: string, large?: string): Type =>
  type(`${c} $[]`, `${ADDRESS} $(*)`, "MPI_Aint", "$", large && `${large} $[]`);
const text = (c: string, toC: string): Type => type(c, "CHARACTER(*) $", "char", toC);

const wordList = (c: string, shape: string, toC: string): Type =>
  inF08(`CHARACTER(*), INTENT(IN) :: $(${shape})`, type(c, "CHARACTER(*) $(*)", "char", toC));

const statuses = (c: string, f08: string): Type =>
  inF08(`TYPE(MPI_Status)${f08}`, type(c, "INTEGER $(*)", "MPI_Fint", "statuses($)"));

export const handle = integer;
export const handleOut = integerOut;
export const handles = integers;

export function callback(name: string, large?: string): Type {
  return type(`${name} *$`, "EXTERNAL $", name, "$", large && `${large} *$`);
}

export function onlyInC(c: string): Type {
  return { c };
}

export const types = {
  int: integer("int"),
  intOut: integerOut("int"),
  ints: integers("const int"),
  intsOut: integers("int"),
  ranges: type("int $[][3]", "INTEGER $(3,*)", "MPI_Fint", "reinterpret_cast<int(*)[3]>($)"),
  weights: inF08(
    "INTEGER, INTENT(IN) :: $(*)",
    type("const int $[]", CHOICE, "MPI_Fint", "weights($)"),
  ),
  weightsOut: inF08("INTEGER :: $(*)", type("int $[]", CHOICE, "MPI_Fint", "weights($)")),
  index: type("int *$", "INTEGER $", "MPI_Fint", "FromOne($)"),
  indices: type("int $[]", "INTEGER $(*)", "MPI_Fint", "FromOne($, outcount)"),

  flag: type("int $", "LOGICAL $", "MPI_Fint", "*$ != 0"),
  flagOut: type("int *$", "LOGICAL $", "MPI_Fint", "$"),
  flags: type("const int $[]", "LOGICAL $(*)", "MPI_Fint", "$"),
  flagsOut: type("int $[]", "LOGICAL $(*)", "MPI_Fint", "$"),

  count: integer("int", "MPI_Count"),
  countOut: integerOut("int", "MPI_Count"),
  counts: integers("const int", "const MPI_Count"),
  /** In elements. */
  displacements: integers("const int", "const MPI_Aint"),
  unit: integer("int", "MPI_Aint"),
  unitOut: integerOut("int", "MPI_Aint"),

  aint: wide("MPI_Aint"),
  aintOut: wideOut("MPI_Aint"),
  aints: wides("const MPI_Aint"),
  aintsOut: wides("MPI_Aint"),
  bytes: wide("MPI_Aint", "MPI_Count"),
  bytesOut: wideOut("MPI_Aint", "MPI_Count"),
  bytesList: wides("const MPI_Aint", "const MPI_Count"),
  long: wide("MPI_Count"),
  longOut: wideOut("MPI_Count"),
  longsOut: wides("MPI_Count"),
  offset: wide("MPI_Offset"),
  offsetOut: wideOut("MPI_Offset"),

  /** MPI-1 gave Fortran its addresses as plain integers. */
  oldAint: integer("MPI_Aint"),
  oldAintOut: type("MPI_Aint *$", "INTEGER $", "MPI_Fint", "Narrowed<MPI_Aint, MPI_Fint>($)"),
  oldAints: type("MPI_Aint $[]", "INTEGER $(*)", "MPI_Fint", "Widened($, *count)"),

  input: type("const void *$", CHOICE, "void", "buffer($)"),
  output: type("void *$", CHOICE, "void", "buffer($)"),
  attached: type("void *$", CHOICE, "void", "attached($)"),
  /** Where a pointer is to be stored. */
  pointerOut: inF08(POINTER_OUT, type("void *$", CHOICE, "void", "$")),
  /** The same, but only mpi_f08 has a use for the pointer. */
  detached: inF08(POINTER_OUT, type("void *$", CHOICE, "void", "Discarded($)"), "Detached($)"),
  state: inF08(ADDRESS_IN, type("void *$", `${ADDRESS} $`, "void", "$")),
  logical: inF08("LOGICAL :: $", type("void *$", "LOGICAL $", "void", "$")),

  attribute: inF08(ADDRESS_IN, type("void *$", `${ADDRESS} $`, "MPI_Aint", "as_pointer(*$)")),
  attributeOut: type("void *$", `${ADDRESS} $`, "MPI_Aint", "$"),
  oldAttribute: type("void *$", "INTEGER $", "MPI_Fint", "as_pointer(*$)"),
  oldAttributeOut: type("void *$", "INTEGER $", "MPI_Fint", "Narrowed<MPI_Aint, MPI_Fint>($)"),

  status: statuses("const MPI_Status *$", ", INTENT(IN) :: $"),
  statusOut: statuses("MPI_Status *$", " :: $"),
  statusChanged: statuses("MPI_Status *$", ", INTENT(INOUT) :: $"),
  /** Not `[]`, or gcc would take MPI_STATUSES_IGNORE for an array that is too short. */
  statusesOut: statuses("MPI_Status *$", " :: $(*)"),

  string: text("const char *$", "trimmed($, $_length).c_str()"),
  /** Fortran's leading blanks are dropped too. */
  word: text("const char *$", "stripped($, $_length).c_str()"),
  /** Only the root's are read. In Fortran a blank word ends a list. */
  words: wordList("char *$[]", "*", "Words(fortran::arguments($, root, comm), $_length)"),
  commands: wordList(
    "char *$[]",
    "*",
    "Words(fortran::arguments($, root, comm), $_length, *count)",
  ),
  wordLists: wordList(
    "char **$[]",
    "count,*",
    "WordLists(fortran::arguments($, root, comm), $_length, *count)",
  ),
  errorCodes: inF08(
    "INTEGER :: $(*)",
    type("int $[]", "INTEGER $(*)", "MPI_Fint", "error_codes($)"),
  ),
  stringOut: text("char *$", "Padded($, $_length)"),
  /** The length of a string, which in C counts its terminating zero. */
  room: type("int *$", "INTEGER $", "MPI_Fint", "WithZero($)"),

  requestRef: inF08("TYPE(MPI_Request), INTENT(IN) :: $", handleOut("MPI_Request")),
  file: type("MPI_File $", "INTEGER $", "MPI_Fint", "PMPI_File_f2c(*$)"),
  fileOut: type("MPI_File *$", "INTEGER $", "MPI_Fint", "FileHandle($)"),
} satisfies Record<string, Type>;
