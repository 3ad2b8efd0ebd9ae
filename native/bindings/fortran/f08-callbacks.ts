/** The interfaces of mpi_f08's callbacks, and the predefined ones. */
import { stemOf } from "../constants.js";
import { subroutine } from "./types-module.js";

/** Its arguments in order, each with its type. */
type Signature = Record<string, string>;

const [INTEGER, WIDE, POINTER] = ["INTEGER", "INTEGER(8)", "TYPE(C_PTR), VALUE"];
const state = { extra_state: WIDE };
const ierror = { ierror: INTEGER };
const datatype = { datatype: "TYPE(MPI_Datatype)" };

export const withAttributes = ["Comm", "Datatype", "Win"];

function attributeSignatures(type: string): [copy: Signature, remove: Signature] {
  const of = stemOf(type).toLowerCase();
  const [handle, key] = [`TYPE(MPI_${type})`, { [`${of}_keyval`]: INTEGER }];
  const values = { attribute_val_in: WIDE, attribute_val_out: WIDE, flag: "LOGICAL" };
  return [
    { [`old${of}`]: handle, ...key, ...state, ...values, ...ierror },
    { [type.toLowerCase()]: handle, ...key, attribute_val: WIDE, ...state, ...ierror },
  ];
}

const user = (len: string): Signature => ({ invec: POINTER, inoutvec: POINTER, len, ...datatype });

const conversion = (count: string): Signature => ({
  userbuf: POINTER,
  ...datatype,
  count,
  filebuf: POINTER,
  position: WIDE,
  ...state,
  ...ierror,
});

function abstractInterfaces(): Record<string, Signature> {
  const all: Record<string, Signature> = {
    User_function: user(INTEGER),
    User_function_c: user(WIDE),
    Grequest_query_function: { ...state, status: "TYPE(MPI_Status)", ...ierror },
    Grequest_free_function: { ...state, ...ierror },
    Grequest_cancel_function: { ...state, complete: "LOGICAL", ...ierror },
    Datarep_extent_function: { ...datatype, extent: WIDE, ...state, ...ierror },
    Datarep_conversion_function: conversion(INTEGER),
    Datarep_conversion_function_c: conversion(WIDE),
  };
  for (const type of withAttributes) {
    const [copy, remove] = attributeSignatures(type);
    all[`${stemOf(type)}_copy_attr_function`] = copy;
    all[`${stemOf(type)}_delete_attr_function`] = remove;
  }
  for (const type of ["Comm", "Win", "File", "Session"])
    all[`${type}_errhandler_function`] = {
      [type.toLowerCase()]: `TYPE(MPI_${type})`,
      error_code: INTEGER,
    };
  return all;
}

/** They are the subroutines that mpif.h has under the same names. */
function predefined(): Record<string, Signature> {
  const all: Record<string, Signature> = {
    CONVERSION_FN_NULL: conversion(INTEGER),
    CONVERSION_FN_NULL_C: conversion(WIDE),
  };
  for (const type of withAttributes) {
    const [copy, remove] = attributeSignatures(type);
    const of = stemOf(type).toUpperCase();
    all[`${of}_DUP_FN`] = all[`${of}_NULL_COPY_FN`] = copy;
    all[`${of}_NULL_DELETE_FN`] = remove;
  }
  return all;
}

export function callbacksModule(): string[] {
  const interfaces = (all: Record<string, Signature>): string[] =>
    Object.entries(all).flatMap(([name, signature]) =>
      subroutine(
        `MPI_${name}`,
        Object.keys(signature),
        Object.entries(signature).map(([argument, type]) => `${type} :: ${argument}`),
      ),
    );
  return [
    "MODULE mpi_f08_callbacks",
    "USE, INTRINSIC :: iso_c_binding, ONLY: C_PTR",
    "USE mpi_f08_types",
    "IMPLICIT NONE",
    "PRIVATE :: C_PTR",
    "ABSTRACT INTERFACE",
    ...interfaces(abstractInterfaces()),
    "END INTERFACE",
    "INTERFACE",
    ...interfaces(predefined()),
    "END INTERFACE",
    "END MODULE",
  ];
}
