/** The predefined datatypes. */

/** Decides which reductions apply; see native/mpi/collective/op.cc. */
type Family = "None" | "Integer" | "Real" | "Complex" | "Logical" | "Byte" | "Pair";

export interface PredefinedType {
  handle: number;
  bytes: number;
  family: Family;
  /** As the engine's reductions know it. */
  scalar: string;
  /** Its size in the external32 representation. */
  externalBytes: number;
  /** For a pair: the value's type and the index's. */
  parts?: [string, string];
}

function basic(
  number: number,
  bytes: number,
  family: Family,
  scalar: string,
  externalBytes = bytes,
): PredefinedType {
  return { handle: 0x4c000000 | (bytes << 8) | number, bytes, family, scalar, externalBytes };
}

const signed = (number: number, bytes: number, external = bytes): PredefinedType =>
  basic(number, bytes, "Integer", `Int${8 * bytes}`, external);
const unsigned = (number: number, bytes: number, external = bytes): PredefinedType =>
  basic(number, bytes, "Integer", `Uint${8 * bytes}`, external);
const real = (number: number, bytes: number, scalar: string): PredefinedType =>
  basic(number, bytes, "Real", scalar);
const complex = (number: number, bytes: number, scalar: string): PredefinedType =>
  basic(number, bytes, "Complex", `Complex${scalar}`);
const pair = (handle: number, scalar: string, ...parts: [string, string]): PredefinedType => ({
  ...basic(0, 0, "Pair", scalar),
  handle,
  parts,
});

/** A name of MPICH's own has its prefix already. */
export const fullName = (name: string): string => (name.startsWith("MPIX_") ? name : `MPI_${name}`);

/** A pair comes after its parts. */
export const datatypes: Record<string, PredefinedType> = {
  CHAR: signed(0x01, 1),
  UNSIGNED_CHAR: unsigned(0x02, 1),
  SHORT: signed(0x03, 2),
  UNSIGNED_SHORT: unsigned(0x04, 2),
  INT: signed(0x05, 4),
  UNSIGNED: unsigned(0x06, 4),
  LONG: signed(0x07, 8, 4),
  UNSIGNED_LONG: unsigned(0x08, 8, 4),
  LONG_LONG_INT: signed(0x09, 8),
  FLOAT: real(0x0a, 4, "Float"),
  DOUBLE: real(0x0b, 8, "Double"),
  LONG_DOUBLE: real(0x0c, 16, "LongDouble"),
  BYTE: basic(0x0d, 1, "Byte", "Uint8"),
  WCHAR: basic(0x0e, 4, "None", "Uint32", 2),
  PACKED: basic(0x0f, 1, "None", "Uint8"),
  LB: basic(0x10, 0, "None", "Uint8"),
  UB: basic(0x11, 0, "None", "Uint8"),
  SIGNED_CHAR: signed(0x18, 1),
  UNSIGNED_LONG_LONG: unsigned(0x19, 8),

  CHARACTER: signed(0x1a, 1),
  INTEGER: signed(0x1b, 4),
  REAL: real(0x1c, 4, "Float"),
  LOGICAL: basic(0x1d, 4, "Logical", "Int32"),
  COMPLEX: complex(0x1e, 8, "Float"),
  DOUBLE_PRECISION: real(0x1f, 8, "Double"),
  DOUBLE_COMPLEX: complex(0x22, 16, "Double"),
  REAL4: real(0x27, 4, "Float"),
  COMPLEX8: complex(0x28, 8, "Float"),
  REAL8: real(0x29, 8, "Double"),
  COMPLEX16: complex(0x2a, 16, "Double"),
  REAL16: real(0x2b, 16, "Quad"),
  COMPLEX32: complex(0x2c, 32, "Quad"),
  INTEGER1: signed(0x2d, 1),
  INTEGER2: signed(0x2f, 2),
  INTEGER4: signed(0x30, 4),
  INTEGER8: signed(0x31, 8),
  INTEGER16: signed(0x32, 16),
  REAL2: real(0x26, 2, "Half"),
  COMPLEX4: complex(0x2e, 4, "Half"),
  ...Object.fromEntries(
    [1, 2, 4, 8, 16].map((bytes, place) => [
      `LOGICAL${bytes}`,
      basic(0x47 + place, bytes, "Logical", `Int${8 * bytes}`),
    ]),
  ),

  CXX_BOOL: basic(0x33, 1, "Logical", "Uint8"),
  CXX_FLOAT_COMPLEX: complex(0x34, 8, "Float"),
  CXX_DOUBLE_COMPLEX: complex(0x35, 16, "Double"),
  CXX_LONG_DOUBLE_COMPLEX: complex(0x36, 32, "LongDouble"),

  INT8_T: signed(0x37, 1),
  INT16_T: signed(0x38, 2),
  INT32_T: signed(0x39, 4),
  INT64_T: signed(0x3a, 8),
  UINT8_T: unsigned(0x3b, 1),
  UINT16_T: unsigned(0x3c, 2),
  UINT32_T: unsigned(0x3d, 4),
  UINT64_T: unsigned(0x3e, 8),
  C_BOOL: basic(0x3f, 1, "Logical", "Uint8"),
  C_COMPLEX: complex(0x40, 8, "Float"),
  C_DOUBLE_COMPLEX: complex(0x41, 16, "Double"),
  C_LONG_DOUBLE_COMPLEX: complex(0x42, 32, "LongDouble"),
  AINT: signed(0x43, 8),
  OFFSET: signed(0x44, 8),
  COUNT: signed(0x45, 8),
  MPIX_C_FLOAT16: real(0x46, 2, "Half"),
  MPIX_BFLOAT16: real(0x4c, 2, "Bfloat"),

  FLOAT_INT: pair(0x8c000000, "FloatInt", "FLOAT", "INT"),
  DOUBLE_INT: pair(0x8c000001, "DoubleInt", "DOUBLE", "INT"),
  LONG_INT: pair(0x8c000002, "LongInt", "LONG", "INT"),
  SHORT_INT: pair(0x8c000003, "ShortInt", "SHORT", "INT"),
  LONG_DOUBLE_INT: pair(0x8c000004, "LongDoubleInt", "LONG_DOUBLE", "INT"),
  "2INT": pair(0x4c000816, "IntInt", "INT", "INT"),
  "2INTEGER": pair(0x4c000820, "IntInt", "INTEGER", "INTEGER"),
  "2REAL": pair(0x4c000821, "FloatFloat", "REAL", "REAL"),
  "2DOUBLE_PRECISION": pair(0x4c001023, "DoubleDouble", "DOUBLE_PRECISION", "DOUBLE_PRECISION"),
  // Only Open MPI has these two, and they have no order for a reduction to go by.
  MPIX_2COMPLEX: { ...pair(0x4c001024, "Uint8", "COMPLEX", "COMPLEX"), family: "None" },
  MPIX_2DOUBLE_COMPLEX: {
    ...pair(0x4c002025, "Uint8", "DOUBLE_COMPLEX", "DOUBLE_COMPLEX"),
    family: "None",
  },
};
