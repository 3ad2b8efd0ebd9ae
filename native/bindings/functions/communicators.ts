/** Groups, communicators, their topologies, and attributes. */
import { functionsOf, type Options, type Table } from "../table.js";
import { ownErrhandler } from "./environment.js";

const twoGroups = "group group1, group group2";
const cartesian = "length ndims, int[] dims, flag[] periods";
const graph = "length nnodes, int[] indx=index, int[] edges";

/** The attribute calls of communicators, datatypes or windows. */
export function attributeCalls(prefix: string, kind: string): Table {
  const of = prefix.toLowerCase();
  const key = `keyval=${of}_keyval`;
  return {
    [`${prefix}_create_keyval`]: `${of}-copy-fn copy_fn=${of}_copy_attr_fn,
      ${of}-delete-fn delete_fn=${of}_delete_attr_fn, int*:keyval ${key}, attribute extra_state`,
    [`${prefix}_free_keyval`]: `int&:keyval ${key}`,
    [`${prefix}_set_attr`]: `${kind}, int:keyval ${key}, attribute attribute_val`,
    [`${prefix}_get_attr`]: `${kind}, int:keyval ${key}, attribute* attribute_val, flag*`,
    [`${prefix}_delete_attr`]: `${kind}, int:keyval ${key}`,
  };
}

/** A group's errors go to the session that it comes from, if any. */
function groupCalls(table: Record<string, string>): Table {
  return Object.fromEntries(
    Object.entries(table).map(([name, signature]) => {
      const first = signature.startsWith("group group1") ? "group1" : "group";
      return [name, [signature, { subject: ["Group", first] }]];
    }),
  );
}

const legacy = (as: string): Options => ({ as, legacy: true });

export const communicators = functionsOf({
  ...groupCalls({
    Group_size: "group, int* size",
    Group_rank: "group, int* rank",
    Group_translate_ranks:
      "group group1, length n, int[]:rank ranks1, group group2, int[]*:rank ranks2",
    Group_compare: `${twoGroups}, int*:comparison result`,
    Group_union: `${twoGroups}, group* newgroup`,
    Group_intersection: `${twoGroups}, group* newgroup`,
    Group_difference: `${twoGroups}, group* newgroup`,
    Group_incl: "group, length n, int[] ranks, group* newgroup",
    Group_excl: "group, length n, int[] ranks, group* newgroup",
    Group_range_incl: "group, length n, ranges[], group* newgroup",
    Group_range_excl: "group, length n, ranges[], group* newgroup",
  }),
  Group_free: ["group&", { subject: ["Group", "group ? *group : 0"] }],

  Comm_size: "comm~, int* size",
  Comm_rank: "comm~, int* rank",
  Comm_group: "comm~, group*",
  Comm_compare: "comm~ comm1, comm~ comm2, int*:comparison result",
  Comm_test_inter: "comm~, flag*",
  Comm_remote_size: "comm~, int* size",
  Comm_remote_group: "comm~, group*",
  Comm_set_name: "comm~, string comm_name",
  Comm_get_name: [
    "comm? comm, string*:MAX_OBJECT_NAME comm_name, int* resultlen",
    { subject: ["Comm", "comm"] },
  ],
  Comm_set_info: "comm~, hints info",
  Comm_get_info: "comm~, info* info_used",
  Comm_free: ["comm&", { subject: ["Comm", "comm ? *comm : 0"] }],

  Comm_dup: "comm, comm* newcomm",
  Comm_dup_with_info: "comm, hints info, comm* newcomm",
  Comm_idup: "comm, comm* newcomm, request*",
  Comm_idup_with_info: "comm, hints info, comm* newcomm, request*",
  Comm_create: "comm, group, comm* newcomm",
  Comm_create_group: "comm, group, tag, comm* newcomm",
  Comm_split: "comm, int color, int key, comm* newcomm",
  Comm_split_type: "comm, int:split split_type, int key, hints info, comm* newcomm",
  Intercomm_create: `comm local_comm, int local_leader, comm? peer_comm, int remote_leader, int tag,
    comm* newintercomm`,
  Comm_create_from_group: [
    "group, string stringtag, hints info, errhandler, comm* newcomm",
    ownErrhandler,
  ],
  Intercomm_create_from_groups: [
    `group local_group, int local_leader, group? remote_group,
      int remote_leader, string stringtag, hints info, errhandler, comm* newintercomm`,
    ownErrhandler,
  ],
  Intercomm_merge: "comm intercomm, flag high, comm* newintracomm",

  Topo_test: "comm~, int*:topology status",
  Dims_create: "int nnodes, int ndims, int[]& dims",
  Cart_create: `comm comm_old, ${cartesian}, flag reorder, comm* comm_cart`,
  Cart_map: `comm~, ${cartesian}, int* newrank`,
  Cart_sub: "comm, flag[] remain_dims, comm* newcomm",
  Cartdim_get: "comm~, int* ndims",
  Cart_get: "comm~, length maxdims, int[]* dims, flag[]* periods, int[]* coords",
  Cart_rank: "comm~, int[] coords, int* rank",
  Cart_coords: "comm~, int rank, length maxdims, int[]* coords",
  Cart_shift: "comm~, int direction, int disp, int*:rank rank_source, int*:rank rank_dest",
  Graph_create: `comm comm_old, ${graph}, flag reorder, comm* comm_graph`,
  Graph_map: `comm~, ${graph}, int* newrank`,
  Graphdims_get: "comm~, int* nnodes, int* nedges",
  Graph_get: "comm~, length maxindex, length maxedges, int[]* indx=index, int[]* edges",
  Graph_neighbors_count: "comm~, int rank, int* nneighbors",
  Graph_neighbors: "comm~, int rank, length maxneighbors, int[]* neighbors",
  Dist_graph_create: `comm comm_old, length n, int[] sources, int[] degrees, int[] destinations,
    weights[], hints info, flag reorder, comm* comm_dist_graph`,
  Dist_graph_create_adjacent: `comm comm_old, length indegree, int[] sources,
    weights[] sourceweights, length outdegree, int[] destinations, weights[] destweights,
    hints info, flag reorder, comm* comm_dist_graph`,
  Dist_graph_neighbors_count: "comm~, int* indegree, int* outdegree, flag* weighted",
  Dist_graph_neighbors: `comm~, length maxindegree, int[]* sources, weights[]* sourceweights,
    length maxoutdegree, int[]* destinations, weights[]* destweights`,

  ...attributeCalls("Comm", "comm~"),
  ...attributeCalls("Type", "datatype"),
  Keyval_create: [
    "copy-fn copy_fn, delete-fn delete_fn, int*:keyval keyval, old-attribute extra_state",
    legacy("comm_create_keyval"),
  ],
  Keyval_free: ["int&:keyval keyval", legacy("comm_free_keyval")],
  Attr_put: ["comm~, int:keyval keyval, old-attribute attribute_val", legacy("comm_set_attr")],
  Attr_get: [
    "comm~, int:keyval keyval, old-attribute* attribute_val, flag*",
    legacy("comm_get_attr"),
  ],
  Attr_delete: ["comm~, int:keyval keyval", legacy("comm_delete_attr")],
});
