/** One-sided communication. */
import { functionsOf } from "../table.js";
import { attributeCalls } from "./communicators.js";
import { errhandlerCalls } from "./environment.js";

const origin = "origin_addr origin_count origin_datatype";
const place = "target target_rank, aint target_disp";
const target = `${place}, count target_count, datatype target_datatype`;
const put = `send ${origin}, ${target}, win`;
const get = `receive ${origin}, ${target}, win`;
const accumulate = `send ${origin}, ${target}, op, win`;
/** With MPI_NO_OP the origin doesn't count, so it comes unchecked. */
const getAccumulate = `origin ${origin}, receive result_addr result_count result_datatype, ${target},
  op, win`;
const allocate = "aint size, unit disp_unit, hints info, comm, pointer* baseptr, win*";

export const windows = [
  ...functionsOf(
    {
      Put: put,
      Get: get,
      Accumulate: accumulate,
      Fetch_and_op: `element origin_addr, element* result_addr, datatype, ${place}, op, win`,
      Compare_and_swap: `element origin_addr, element compare_addr, element* result_addr, datatype,
        ${place}, win`,
      Win_flush: "target rank, win",
    },
    { hot: true },
  ),
  ...functionsOf({
    Get_accumulate: getAccumulate,
    Rput: `${put}, request*`,
    Rget: `${get}, request*`,
    Raccumulate: `${accumulate}, request*`,
    Rget_accumulate: `${getAccumulate}, request*`,

    Win_create: "memory base, aint size, unit disp_unit, hints info, comm, win*",
    Win_allocate: [allocate, { with: ["bool", "false"] }],
    Win_allocate_shared: [allocate, { as: "win_allocate", with: ["bool", "true"] }],
    Win_create_dynamic: "hints info, comm, win*",
    Win_free: ["win&", { subject: ["Win", "win ? *win : 0"] }],
    Win_shared_query: "win, target rank, aint* size, unit* disp_unit, pointer* baseptr",
    Win_attach: "win, memory base, aint size",
    Win_detach: "win, location base",

    Win_fence: "int:assertions assert, win",
    Win_post: "group, int:assertions assert, win",
    Win_start: "group, int:assertions assert, win",
    Win_complete: "win",
    Win_wait: "win",
    Win_test: "win, flag*",
    Win_lock: "int:lock lock_type, target rank, int:assertions assert, win",
    Win_unlock: "target rank, win",
    Win_lock_all: "int:assertions assert, win",
    Win_unlock_all: "win",
    Win_flush_local: "target rank, win",
    Win_flush_all: "win",
    Win_flush_local_all: "win",
    Win_sync: "win",

    Win_get_group: "win, group*",
    Win_set_name: "win, string win_name",
    Win_get_name: [
      "win? win, string*:MAX_OBJECT_NAME win_name, int* resultlen",
      { subject: ["Win", "win"] },
    ],
    Win_set_info: "win, hints info",
    Win_get_info: "win, info* info_used",
    ...attributeCalls("Win", "win"),
    ...errhandlerCalls("Win"),
  }),
];
