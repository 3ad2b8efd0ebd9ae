/** MPI-IO. Every read and write has one implementation, which is told how it was called. */
import { functionsOf, type Options, type Table } from "../table.js";
import { errhandlerCalls } from "./environment.js";

function accesses(verb: "read" | "write"): Table {
  const buffer = `${verb === "read" ? "receive" : "send"} buf count datatype`;
  const memory = verb === "read" ? "location* buf" : "location buf";
  const table: Table = {};
  const add = (suffix: string, pointer: string, collective: boolean): void => {
    const explicit = pointer === "Explicit";
    const head = `file fh, ${explicit ? "access-offset offset," : ""} ${buffer}`;
    const access = (ending: string): Options => ({
      as: "file_access",
      with: [
        "const Access&",
        `Access{.write = ${verb === "write"}, .collective = ${collective},
         .pointer = Access::k${pointer}, .offset = ${explicit ? "offset_" : 0}, ${ending}}`,
      ],
    });
    table[`File_${verb}${suffix}`] = [
      `${head}, access-status* status`,
      access(".status = status_"),
    ];
    if (pointer !== "Ordered")
      table[`File_i${verb}${suffix}`] = [
        `${head}, form-request* request`,
        access(".request = &request_"),
      ];
    if (!collective) return;
    table[`File_${verb}${suffix}_begin`] = [head, access(".split = true")];
    table[`File_${verb}${suffix}_end`] = [
      `file fh, ${memory}, status*`,
      { as: `file_${verb}_end` },
    ];
  };
  add("", "Individual", false);
  add("_all", "Individual", true);
  add("_at", "Explicit", false);
  add("_at_all", "Explicit", true);
  add("_shared", "Shared", false);
  add("_ordered", "Ordered", true);
  return table;
}

/** Calls with no file of their own use the error handler of MPI_FILE_NULL. */
const noFile: Options = { subject: ["File", "MPI_FILE_NULL"] };
const large: Options = { with: ["bool", "large"] };

export const files = functionsOf({
  File_open: ["comm, string filename, int:amode amode, hints info, file* fh", noFile],
  File_close: ["file& fh", { subject: ["File", "fh ? *fh : MPI_FILE_NULL"] }],
  File_delete: ["string filename, hints info", noFile],
  File_sync: "file fh",
  File_set_size: "file fh, offset size",
  File_preallocate: "file fh, offset size",
  File_get_size: "file fh, offset* size",
  File_get_group: "file fh, group*",
  File_get_amode: "file fh, int*:amode amode",
  File_set_info: "file fh, hints info",
  File_get_info: "file fh, info* info_used",
  File_set_atomicity: "file fh, flag",
  File_get_atomicity: "file fh, flag*",

  File_set_view:
    "file fh, offset:displacement disp, datatype etype, datatype filetype, word datarep, hints info",
  File_get_view:
    "file fh, offset* disp, datatype* etype, datatype* filetype, string*:MAX_DATAREP_STRING datarep",
  File_get_type_extent: "file fh, datatype, bytes* extent",
  File_get_byte_offset: "file fh, offset, offset* disp",
  File_seek: "file fh, offset, int:whence whence",
  File_get_position: "file fh, offset*",
  File_seek_shared: "file fh, offset, int:whence whence",
  File_get_position_shared: "file fh, offset*",
  Register_datarep: [
    `word datarep, conversion-fn read_conversion_fn, conversion-fn write_conversion_fn,
     extent-fn dtype_file_extent_fn, state extra_state`,
    { ...noFile, ...large },
  ],

  ...accesses("read"),
  ...accesses("write"),
  ...errhandlerCalls("File", "file? file"),
  File_call_errhandler: "file? file=fh, int:error errorcode",
});
