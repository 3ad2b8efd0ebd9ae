/** Datatypes, and packing. */
import { functionsOf, type Options, type Table } from "../table.js";

const made = "datatype oldtype, datatype* newtype";
const lengths = "count, count[] array_of_blocklengths";
const oldLengths = "number count, int[] array_of_blocklengths, old-aint[] array_of_displacements";
const blocks = "count, count blocklength";

/** MPI_Type_get_contents gives the arguments back as they came, so it matters which form took them. */
const byForm: Options = { with: ["bool", "large"] };

const constructors: Table = {
  Type_contiguous: `count, ${made}`,
  Type_vector: `${blocks}, stride, ${made}`,
  Type_create_hvector: `${blocks}, bytes stride, ${made}`,
  Type_indexed: `${lengths}, count[] array_of_displacements, ${made}`,
  Type_create_hindexed: `${lengths}, bytes[] array_of_displacements, ${made}`,
  Type_create_indexed_block: `${blocks}, count[] array_of_displacements, ${made}`,
  Type_create_hindexed_block: `${blocks}, bytes[] array_of_displacements, ${made}`,
  Type_create_struct: `${lengths}, bytes[] array_of_displacements, datatype[] array_of_types,
    datatype* newtype`,
  Type_create_subarray: `length ndims, count[] array_of_sizes, count[] array_of_subsizes,
    count[] array_of_starts, int:order order, ${made}`,
  Type_create_darray: `length size, length rank, length ndims, count[] array_of_gsizes,
    int[]:distribution array_of_distribs, int[]:darg array_of_dargs, int[] array_of_psizes, int:order order, ${made}`,
  Type_create_resized: "datatype oldtype, bytes lb, bytes extent, datatype* newtype",

  Type_hvector: [
    `number count, number blocklength, old-aint stride, ${made}`,
    { as: "type_create_hvector", removed: true },
  ],
  Type_hindexed: [`${oldLengths}, ${made}`, { as: "type_create_hindexed", removed: true }],
  Type_struct: [
    `${oldLengths}, datatype[] array_of_types, datatype* newtype`,
    { as: "type_create_struct", removed: true },
  ],
};

export const datatypes = [
  ...functionsOf(constructors, byForm),
  ...functionsOf({
    Type_dup: made,
    Type_create_f90_integer: "int r, datatype* newtype",
    Type_create_f90_real: "int p, int r, datatype* newtype",
    Type_create_f90_complex: "int p, int r, datatype* newtype",
    Type_match_size: "int:typeclass typeclass, int size, datatype*",
    Type_get_value_index: "datatype value_type, datatype index_type, datatype* pair_type",
    Type_commit: "datatype&",
    Type_free: "datatype&",

    Type_size: "datatype, count* size",
    Type_size_x: ["datatype, long* size", { as: "type_size" }],
    Type_get_extent: "datatype, bytes* lb, bytes* extent",
    Type_get_extent_x: ["datatype, long* lb, long* extent", { as: "type_get_extent" }],
    Type_get_true_extent: "datatype, bytes* true_lb, bytes* true_extent",
    Type_get_true_extent_x: [
      "datatype, long* true_lb, long* true_extent",
      { as: "type_get_true_extent" },
    ],
    Type_get_envelope: `datatype, number* num_integers, number* num_addresses,
      number* num_datatypes, int*:combiner combiner`,
    Type_get_envelope_c: [
      `datatype, long* num_integers, long* num_addresses, long* num_large_counts,
       long* num_datatypes, int*:combiner combiner`,
      { only: "large" },
    ],
    Type_get_contents: `datatype, number max_integers, number max_addresses, number max_datatypes,
      int[]*:contents array_of_integers, aint[]* array_of_addresses, datatype[]* array_of_datatypes`,
    Type_get_contents_c: [
      `datatype, long max_integers, long max_addresses, long max_large_counts, long max_datatypes,
       int[]*:contents array_of_integers, aint[]* array_of_addresses, long[]* array_of_large_counts,
       datatype[]* array_of_datatypes`,
      { only: "large" },
    ],
    Type_set_name: "datatype, string type_name",
    Type_get_name: "datatype? datatype, string*:MAX_OBJECT_NAME type_name, int* resultlen",
    Get_address: "location, aint* address",

    Pack: "send inbuf incount datatype, output outbuf, count outsize, count& position, comm~",
    Unpack: "input inbuf, count insize, count& position, receive outbuf outcount datatype, comm~",
    Pack_size: "count incount, datatype, comm~, count* size",
    Pack_external:
      "word datarep, send inbuf incount datatype, output outbuf, bytes outsize, bytes& position",
    Unpack_external:
      "word datarep, input inbuf, bytes insize, bytes& position, receive outbuf outcount datatype",
    Pack_external_size: "word datarep, count incount, datatype, bytes* size",
  }),
  ...functionsOf(
    {
      Address: "location* location, old-aint* address",
      Type_extent: "datatype, old-aint* extent",
      Type_lb: "datatype, old-aint* displacement",
      Type_ub: "datatype, old-aint* displacement",
    },
    { removed: true },
  ),
];
