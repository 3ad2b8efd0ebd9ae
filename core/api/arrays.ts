/** The arrays that SMC can send. */
export type NumberArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;
/** Any typed array that SMC can send. */
export type TypedArray = NumberArray | BigInt64Array | BigUint64Array;
