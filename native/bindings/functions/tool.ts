/** MPI_T, the tool interface. */
import { functionsOf } from "../table.js";

const name = "string*? name name_len";
const description = "string*? desc desc_len";
const variable = "datatype*? datatype, enum*? enumtype";
const pvar = "pvar_session session, pvar_handle:pvar_handle handle";
const callback = "event_registration, cb_safety:cb_safety";
const members = "int cat_index, length len, int[]* indices";

export const tool = functionsOf(
  {
    T_init_thread: "int:thread required, int*:thread provided",
    T_finalize: "",
    T_enum_get_info: `enum enumtype, int*? num, ${name}`,
    T_enum_get_item: `enum enumtype, int indx, int*? value, ${name}`,

    T_cvar_get_num: "int* num_cvar",
    T_cvar_get_index: "string name, int* cvar_index",
    T_cvar_get_info: `int cvar_index, ${name}, int*?:verbosity verbosity, ${variable}, ${description},
      int*?:bind bind, int*?:scope scope`,
    T_cvar_handle_alloc: "int cvar_index, output obj_handle, cvar_handle* handle, int* count",
    T_cvar_handle_free: "cvar_handle* handle",
    T_cvar_read: "cvar_handle handle, output buf",
    T_cvar_write: "cvar_handle handle, input buf",

    T_pvar_get_num: "int* num_pvar",
    T_pvar_get_index: "string name, int:pvar_class var_class, int* pvar_index",
    T_pvar_get_info: `int pvar_index, ${name}, int*?:verbosity verbosity, int*?:pvar_class var_class, ${variable},
      ${description}, int*?:bind bind, int*? readonly, int*? continuous, int*? atomic`,
    T_pvar_session_create: "pvar_session* session",
    T_pvar_session_free: "pvar_session* session",
    T_pvar_handle_alloc: `pvar_session session, int pvar_index, output obj_handle,
      pvar_handle* handle, int* count`,
    T_pvar_handle_free: "pvar_session session, pvar_handle* handle",
    T_pvar_start: pvar,
    T_pvar_stop: pvar,
    T_pvar_reset: pvar,
    T_pvar_read: `${pvar}, output buf`,
    T_pvar_readreset: `${pvar}, output buf`,
    T_pvar_write: `${pvar}, input buf`,

    T_source_get_num: "int* num_sources",
    T_source_get_info: `int source_index, ${name}, ${description}, order*?:source_order ordering,
      long*? ticks_per_second, long*? max_ticks, info*? info`,
    T_source_get_timestamp: "int source_index, long* timestamp",
    T_event_get_num: "int* num_events",
    T_event_get_index: "string name, int* event_index",
    T_event_get_info: `int event_index, ${name}, int*?:verbosity verbosity, datatype[]* array_of_datatypes,
      aint[]* array_of_displacements, int*? num_elements, enum*? enumtype, info*? info,
      ${description}, int*?:bind bind`,
    T_event_handle_alloc: "int event_index, output obj_handle, hints info, event_registration*",
    T_event_handle_free: "event_registration, output user_data, free_cb-fn free_cb_function",
    T_event_handle_set_info: "event_registration, hints info",
    T_event_handle_get_info: "event_registration, info* info_used",
    T_event_register_callback: `${callback}, hints info, output user_data, cb-fn event_cb_function`,
    T_event_callback_set_info: `${callback}, hints info`,
    T_event_callback_get_info: `${callback}, info* info_used`,
    T_event_set_dropped_handler: "event_registration, dropped_cb-fn dropped_cb_function",
    T_event_read: "event_instance, int element_index, output buffer",
    T_event_copy: "event_instance, output buffer",
    T_event_get_timestamp: "event_instance, long* event_timestamp",
    T_event_get_source: "event_instance, int* source_index",

    T_category_get_num: "int* num_cat",
    T_category_get_index: "string name, int* cat_index",
    T_category_get_info: `int cat_index, ${name}, ${description}, int*? num_cvars, int*? num_pvars,
      int*? num_categories`,
    T_category_get_num_events: "int cat_index, int* num_events",
    T_category_get_cvars: members,
    T_category_get_pvars: members,
    T_category_get_events: members,
    T_category_get_categories: members,
    T_category_changed: "int* update_number",
  },
  { when: "tool", only: "c" },
);
