/** One-sided communication. */
import { functionsOf } from "../table.js";

const names = `Accumulate Accumulate_c Compare_and_swap Fetch_and_op Get Get_accumulate Get_accumulate_c Get_c
  Put Put_c Raccumulate Raccumulate_c Rget Rget_accumulate Rget_accumulate_c Rget_c Rput Rput_c
  Win_allocate Win_allocate_c Win_allocate_shared Win_allocate_shared_c Win_attach
  Win_call_errhandler Win_complete Win_create Win_create_c Win_create_dynamic
  Win_create_errhandler Win_create_keyval Win_delete_attr Win_detach Win_fence Win_flush
  Win_flush_all Win_flush_local Win_flush_local_all Win_free Win_free_keyval Win_get_attr
  Win_get_errhandler Win_get_group Win_get_info Win_get_name Win_lock Win_lock_all Win_post
  Win_set_attr Win_set_errhandler Win_set_info Win_set_name Win_shared_query Win_shared_query_c
  Win_start Win_sync Win_test Win_unlock Win_unlock_all Win_wait`;

export const windows = functionsOf(
  Object.fromEntries(names.split(/\s+/).map((name) => [name, ""])),
  { missing: true, only: "c" },
);
