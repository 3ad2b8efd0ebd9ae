/**
 * The kinds of argument that the function tables speak of. A kind covers one or more C parameters,
 * and says how they are checked and what the implementation in native/mpi then gets.
 */
import { callback, handle, handleOut, handles, onlyInC, types as t, type Type } from "./types.js";

export interface Kind {
  types: Type[];
  /** The C++ type that the implementation takes. */
  cxx: string;
  /** Makes it. $1 is the first parameter, #1 is its name as a string, and $on is the subject. */
  checked: string;
  /** The class whose error handler applies, if this is the call's first such argument. */
  subject?: string;
  /** The function in native/mpi/runtime/record.h that notes it for profilers. */
  record?: string;
  /** What the implementation does with it depends on the caller's language. */
  language?: "kFortran" | "kOldFortran";
  /** For each parameter, what a face makes of it, where its type does not tell; see faces/arguments.ts. */
  families?: string[];
  /** It is checked, but is no argument of the implementation. */
  withheld?: boolean;
  /**
   * The method of `Sections` in native/mpi/fortran/sections.h that serves its buffers in mpi_f08,
   * where it is not `staged`.
   */
  section?: "typed" | "partitioned" | "element" | "address" | "contiguous";
}

const kind = (type: Type | Type[], cxx: string, checked = "$1", more = {}): Kind => ({
  types: [type].flat(),
  cxx,
  checked,
  ...more,
});

const inFamily = (family: string, rest: Kind): Kind => ({ ...rest, families: [family] });

const out = (type: Type, cxx: string): Kind => kind(type, `${cxx}&`, "required($1, #1)");
const pointer = (type: Type, more = {}): Kind =>
  kind(type, "void*&", "required(static_cast<void**>($1), #1)", more);
const array = (type: Type, cxx: string): Kind => kind(type, `Array<${cxx}>`, `{$1, #1}`);
const numbers = (type: Type): Kind => kind(type, "Numbers", "{$1, #1}");
const number = (type: Type): Kind => kind(type, "NumberOut", "{$1, #1}");
const counted = (type: Type): Kind => kind(type, "Count", "checked_count($1, #1)");
const peer = (check: string): Kind =>
  kind(t.int, "int", `${check}($1, #1, $on)`, { record: "peer", families: ["rank"] });

/** `comm` is the object behind a handle, and `comm*` is a handle that the call sets. */
function object(name: string, cxx: string, more = {}): Record<string, Kind> {
  const c = `MPI_${cxx}`;
  return {
    [name]: kind(handle(c), `${cxx}&`, `${cxx}::get($1, #1)`, more),
    [`${name}*`]: out(handleOut(c), c),
    [`${name}[]`]: array(handles(`const ${c}`), `const ${c}`),
    [`${name}[]*`]: array(handles(c), c),
  };
}

const datatype = handle("MPI_Datatype");
const typeList = handles("const MPI_Datatype");

/** A buffer with its count and datatype. */
const buffer = (memory: Type): Kind =>
  kind([memory, t.count, datatype], "const Buffer&", "checked_buffer($1, $2, $3, {#1, #2, #3})", {
    record: "buffer",
    section: "typed",
    families: ["buffer"],
  });

const partitioned = (memory: Type): Kind =>
  kind(
    [memory, t.int, t.long, datatype],
    "const Partitions&",
    "checked_partitions($1, $2, $3, $4)",
    { record: "buffer", section: "partitioned" },
  );

/** The same in a collective, unchecked, since what counts there depends on the rank. */
function sides(name: string, memory: Type): Record<string, Kind> {
  const side = (rest: Type[], checked: string): Kind =>
    inFamily("buffer", kind([memory, ...rest], "const Side&", checked));
  const varying = "Side($1, {$2, #2}, {$3, #3}, $4, {#1, #2, #4})";
  return {
    [name]: side([t.count, datatype], "Side($1, $2, $3, {#1, #2, #3})"),
    [`${name}v`]: side([t.counts, t.displacements, datatype], varying),
    [`${name}w`]: side([t.counts, t.displacements, typeList], varying),
    [`${name}w-aint`]: side([t.counts, t.aints, typeList], varying),
  };
}

const fn = (name: string, cxx = name): Kind =>
  kind(callback(name), `${cxx}*`, `reinterpret_cast<${cxx}*>($1)`);

/** MPI_T's. Most results are optional, and a string comes with the room for it. */
const toolKinds: Record<string, Kind> = {
  ...Object.fromEntries(
    ["enum", "cvar_handle", "pvar_handle", "pvar_session", "event_registration", "event_instance"]
      .concat("cb_safety")
      .flatMap((name) => [
        [name, kind(onlyInC(`MPI_T_${name} $`), `MPI_T_${name}`)],
        [`${name}*`, out(onlyInC(`MPI_T_${name} *$`), `MPI_T_${name}`)],
      ]),
  ),
  ...Object.fromEntries(
    Object.entries({
      int: "int",
      long: "MPI_Count",
      datatype: "MPI_Datatype",
      info: "MPI_Info",
      enum: "MPI_T_enum",
      order: "MPI_T_source_order",
    }).map(([name, c]) => [`${name}*?`, kind(onlyInC(`${c} *$`), `Optional<${c}>`, "{$1}")]),
  ),
  "string*?": kind([t.stringOut, t.intOut], "OptionalText", "{$1, $2}"),
  ...Object.fromEntries(
    ["cb", "free_cb", "dropped_cb"].map((name) => [
      `${name}-fn`,
      fn(`MPI_T_event_${name}_function`),
    ]),
  ),
};

export const kinds: Record<string, Kind> = {
  ...toolKinds,
  ...object("comm", "Comm", { subject: "Comm", record: "comm" }),
  /** For a call that needs no peer, so the request of MPI_Comm_idup may still be pending. */
  "comm~": kind(handle("MPI_Comm"), "Comm&", "Comm::get_local($1, #1)", {
    subject: "Comm",
    record: "comm",
  }),
  ...object("group", "Group"),
  ...object("datatype", "Datatype"),
  ...object("op", "Op"),
  ...object("errhandler", "Errhandler"),
  ...object("info", "Info"),
  ...object("win", "Win", { subject: "Win", record: "win" }),
  ...object("session", "Session", { subject: "Session" }),
  file: kind(t.file, "File&", "File::get($1, #1)", { subject: "File" }),
  /** It may be MPI_FILE_NULL, which has an error handler too. */
  "file?": kind(t.file, "File&", "File::get_or_null($1, #1)", { subject: "File" }),
  /** These two belong to a file's Access. */
  "access-offset": kind(t.offset, "Count", "$1", { withheld: true }),
  "access-status*": kind(t.statusOut, "MPI_Status*", "wanted_status($1, #1)", { withheld: true }),
  "file*": out(t.fileOut, "MPI_File"),
  /** An info object that may be MPI_INFO_NULL. */
  hints: kind(handle("MPI_Info"), "const Hints&", "checked_hints($1, #1)"),
  /** A handle that may be null, or that only some ranks need to give. */
  "datatype?": kind(datatype, "MPI_Datatype"),
  "win?": kind(handle("MPI_Win"), "MPI_Win"),
  "comm?": kind(handle("MPI_Comm"), "MPI_Comm"),
  "info?": kind(handle("MPI_Info"), "MPI_Info"),
  "group?": kind(handle("MPI_Group"), "MPI_Group"),
  request: kind(handle("MPI_Request"), "MPI_Request"),
  "request*": out(handleOut("MPI_Request"), "MPI_Request"),
  /** By its address, though the call leaves it as it is. */
  "request-ref": out(t.requestRef, "MPI_Request"),
  /** These two belong to a collective's Form. */
  "form-request*": { ...out(handleOut("MPI_Request"), "MPI_Request"), withheld: true },
  "form-hints": kind(handle("MPI_Info"), "const Hints&", "checked_hints($1, #1)", {
    withheld: true,
  }),
  "request[]": array(handles("const MPI_Request"), "const MPI_Request"),
  "request[]*": array(handles("MPI_Request"), "MPI_Request"),
  "message*": out(handleOut("MPI_Message"), "MPI_Message"),

  send: buffer(t.input),
  receive: buffer(t.output),
  ...sides("give", t.input),
  ...sides("take", t.output),
  /** Unchecked like `give`, but for a call that has no end of its own. */
  origin: { ...sides("give", t.input).give!, section: "typed" },
  psend: partitioned(t.input),
  precv: partitioned(t.output),
  /** Both buffers of a reduction, with their one count and datatype. */
  operands: kind(
    [t.input, t.output, t.count, datatype],
    "const Operands&",
    "Operands{Side($1, $3, $4, {#1, #3, #4}), Side($2, $3, $4, {#2, #3, #4})}",
    { families: ["buffer", "buffer"] },
  ),
  operandsv: kind(
    [t.input, t.output, t.counts, datatype],
    "const Operands&",
    "Operands{Side($1, {$3, #3}, {}, $4, {#1, #3, #4}), Side($2, {$3, #3}, {}, $4, {#2, #3, #4})}",
    { families: ["buffer", "buffer"] },
  ),
  input: kind(t.input, "const void*"),
  output: kind(t.output, "void*"),
  /** One element of the call's `datatype`. */
  element: kind(t.input, "const void*", "$1", { section: "element" }),
  "element*": kind(t.output, "void*", "$1", { section: "element" }),
  /** Only its address is used. */
  location: kind(t.input, "const void*", "$1", { section: "address" }),
  "location*": kind(t.output, "void*", "$1", { section: "address" }),
  /** MPI keeps it, as a run of bytes. */
  memory: kind(t.output, "void*", "$1", { section: "contiguous" }),
  /** The same, or MPI_BUFFER_AUTOMATIC. */
  attached: inFamily("attached", kind(t.attached, "void*", "$1", { section: "contiguous" })),
  /** Fortran's .TRUE. or .FALSE., in any size. */
  logical: kind(t.logical, "void*"),
  "pointer*": pointer(t.pointerOut),
  detached: inFamily("detached", pointer(t.detached)),

  destination: peer("checked_destination"),
  source: peer("checked_source"),
  target: peer("checked_target"),
  root: peer("checked_root"),
  tag: kind(t.int, "int", "checked_tag($1, #1)", { record: "tag", families: ["tag"] }),
  /** It may be MPI_ANY_TAG. */
  wanted: kind(t.int, "int", "checked_wanted_tag($1, #1)", { record: "tag", families: ["tag"] }),

  int: kind(t.int, "int"),
  "int*": out(t.intOut, "int"),
  "int[]": numbers(t.ints),
  "int[]*": array(t.intsOut, "int"),
  /** An int from 0. */
  length: kind(t.int, "int", "checked_length($1, #1)"),
  /** The same, where a negative one is MPI_ERR_COUNT. */
  number: counted(t.int),
  "number*": number(t.intOut),
  "ranges[]": array(t.ranges, "int[3]"),
  "weights[]": inFamily("weights", array(t.weights, "const int")),
  "weights[]*": inFamily("weights", array(t.weightsOut, "int")),
  "index*": out(t.index, "int"),
  "index[]*": array(t.indices, "int"),
  flag: kind(t.flag, "bool"),
  "flag*": out(t.flagOut, "int"),
  "flag[]": numbers(t.flags),
  "flag[]*": array(t.flagsOut, "int"),

  count: counted(t.count),
  "count*": number(t.countOut),
  "count[]": numbers(t.counts),
  /** In elements, and of either sign. */
  stride: kind(t.count, "Count"),
  unit: kind(t.unit, "Count"),
  "unit*": number(t.unitOut),
  aint: kind(t.aint, "Count"),
  "aint*": number(t.aintOut),
  "aint[]*": array(t.aintsOut, "MPI_Aint"),
  bytes: kind(t.bytes, "Count"),
  "bytes*": number(t.bytesOut),
  "bytes[]": numbers(t.bytesList),
  long: counted(t.long),
  "long*": number(t.longOut),
  "long[]*": array(t.longsOut, "MPI_Count"),
  offset: kind(t.offset, "Count"),
  "offset*": number(t.offsetOut),
  "old-aint": kind(t.oldAint, "Count"),
  "old-aint*": number(t.oldAintOut),
  "old-aint[]": numbers(t.oldAints),

  status: kind(t.status, "const MPI_Status&", "real_status($1, #1)"),
  "status&": kind(t.statusChanged, "MPI_Status&", "real_status($1, #1)"),
  /** Null for MPI_STATUS_IGNORE. */
  "status*": kind(t.statusOut, "MPI_Status*", "wanted_status($1, #1)"),
  "status[]*": array(t.statusesOut, "MPI_Status"),

  string: kind(t.string, "const char*", "&required($1, #1)"),
  word: kind(t.word, "const char*", "&required($1, #1)"),
  "string?": kind(t.string, "const char*"),
  "word?": kind(t.word, "const char*"),
  "string*": array(t.stringOut, "char"),
  "room*": out(t.room, "int"),
  words: kind(t.words, "char**"),
  commands: kind(t.commands, "char**"),
  /** Null for MPI_ERRCODES_IGNORE. */
  "errcodes[]*": kind(t.errorCodes, "int*"),
  "words[]": kind(t.wordLists, "char***"),

  attribute: kind(t.attribute, "void*", "$1", { language: "kFortran" }),
  "attribute*": inFamily("attribute", pointer(t.attributeOut, { language: "kFortran" })),
  "old-attribute": kind(t.oldAttribute, "void*", "$1", { language: "kOldFortran" }),
  "old-attribute*": inFamily("attribute", pointer(t.oldAttributeOut, { language: "kOldFortran" })),
  state: kind(t.state, "void*", "$1", { language: "kFortran" }),

  "user-fn": kind(callback("MPI_User_function", "MPI_User_function_c"), "UserFunction", "{$1}"),
  "copy-fn": inFamily("copy_function", fn("MPI_Copy_function")),
  "delete-fn": fn("MPI_Delete_function"),
  ...Object.fromEntries(
    ["Comm", "Type", "Win"].flatMap((type) => [
      [
        `${type.toLowerCase()}-copy-fn`,
        inFamily("copy_function", fn(`MPI_${type}_copy_attr_function`, "MPI_Copy_function")),
      ],
      [
        `${type.toLowerCase()}-delete-fn`,
        fn(`MPI_${type}_delete_attr_function`, "MPI_Delete_function"),
      ],
    ]),
  ),
  ...Object.fromEntries(
    ["Comm", "Win", "File", "Session"].map((of) => [
      `${of.toLowerCase()}-error-fn`,
      fn(`MPI_${of}_errhandler_function`, "MPI_Handler_function"),
    ]),
  ),
  "query-fn": fn("MPI_Grequest_query_function"),
  "free-fn": fn("MPI_Grequest_free_function"),
  "cancel-fn": fn("MPI_Grequest_cancel_function"),
  "conversion-fn": kind(
    callback("MPI_Datarep_conversion_function", "MPI_Datarep_conversion_function_c"),
    "void*",
    "reinterpret_cast<void*>($1)",
    { families: ["conversion"] },
  ),
  "extent-fn": fn("MPI_Datarep_extent_function"),

  /** MPI_Init's, which SMC has no use for. */
  "command-line*": kind([onlyInC("int *$"), onlyInC("char ***$")], "int*"),
  "command-line": kind([onlyInC("int $"), onlyInC("char *$[]")], "int"),
};
