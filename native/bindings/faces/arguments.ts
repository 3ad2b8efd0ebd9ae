/** Writes how a face converts one argument; see native/abi/face/arguments.h. */
import { derivedHandles } from "../fortran/types-module.js";
import type { MpiFunction, Parameter } from "../table.js";
import { types } from "../types.js";
import { families, ourValues, type Abi } from "./abi.js";
import type { Form } from "./maps.js";

export interface Caller {
  abi: Abi;
  form: Form;
}

/** As much of a function as its conversions depend on. */
export type Signature = Pick<MpiFunction, "name" | "parameters">;

const HANDLE = new RegExp(`\\bMPI_(${derivedHandles.join("|")})\\b`);
const STATUS = /\bMPI_(Status|F08_status)\b/;

/** A declaration of ours, as the caller has it. */
export function theirType(text: string, form: Form): string {
  return text
    .replace(new RegExp(HANDLE, "g"), form === "pointers" ? "uintptr_t" : "int")
    .replace(new RegExp(STATUS, "g"), "void")
    .replace(/\bMPI_T_(cb_safety|source_order)\b/g, "int");
}

const ourComm = ({ form }: Caller): string => `${form}::Comm.ours(comm)`;

/** For what takes more than a map. `$` is the argument. */
const special: Record<string, (fn: Signature, caller: Caller) => string> = {
  buffer: () => "face::buffer($)",
  attached: () => "attached($)",
  detached: () => "Detached($)",
  weights: () => "face::weights($)",
  copy_function: () => "copy_function($)",
  pvar_handle: () => "pvar_handle($)",
  latest_error: () => "values::error.latest($)",
  conversion: (_, { form }) => (form === "integers" ? "mpi::fortran::conversion($)" : "$"),
  attribute: (_, { form }) => `Attribute($, keyval, ${form === "pointers"})`,
  contents: (_, { form }) => `Contents($, max_integers, ${form}::Datatype.ours(datatype))`,
};

const isCount = ({ type, family }: Parameter): boolean =>
  /^(int|MPI_Count) \$$/.test(type.c) && !family;

/** That of an array is the last count before it, where the function has no rule of its own. */
function lengthOf(fn: Signature, array: Parameter, caller: Caller): string {
  const names = fn.parameters.map(({ name }) => name);
  const neighbours = /neighbor/i.test(fn.name);
  const comm = ourComm(caller);
  if (array.name === "recvtypes") return `services->${neighbours ? "sources" : "peers"}(${comm})`;
  if (array.name === "sendtypes")
    return `sendbuf == kTheirInPlace ? 0 : services->${neighbours ? "destinations" : "peers"}(${comm})`;
  if (names.includes("num_elements")) return "num_elements ? *num_elements : 0";
  const count = fn.parameters.slice(0, names.indexOf(array.name)).findLast(isCount);
  if (!count) throw new Error(`no count comes before ${array.name} of MPI_${fn.name}`);
  // Elsewhere, both the array and its count may be anything.
  return names.includes("root")
    ? `services->is_root(root, ${comm}) ? ${count.name} : 0`
    : count.name;
}

function accessOf({ type, inOut }: Parameter): string {
  const read = inOut || type === types.requestRef;
  return read ? "kBoth" : type.c.startsWith("const") ? "kRead" : "kWritten";
}

function text(fn: Signature, limit: string, { abi }: Caller): string {
  const room = abi.values[limit]!;
  const length = fn.parameters.some(({ name }) => name === "resultlen") ? ", resultlen" : "";
  return room < ourValues[limit]! ? `Text($, ${room}${length})` : "$";
}

function conversionOf(fn: Signature, parameter: Parameter, caller: Caller): string {
  const { type, family = "", name } = parameter;
  const access = accessOf(parameter);
  if (family in special) return special[family]!(fn, caller);
  if (family.startsWith("MAX_")) return text(fn, family, caller);
  if (STATUS.test(type.c)) {
    return name.startsWith("array_of_")
      ? `Statuses<${access}, 64>($, ${lengthOf(fn, parameter, caller)})`
      : `Statuses<${access}>($)`;
  }

  const handle = HANDLE.exec(type.c)?.[1];
  if (!handle && !family) return "$";
  if (!handle && !(family in families)) throw new Error(`MPI_${fn.name} has no family ${family}`);
  const map = handle ? `${caller.form}::${handle}` : `values::${family}`;
  const ours = /(?:const )?(\w+)/.exec(type.c)![1];
  if (type.c.endsWith("[]"))
    return `many<${access}>(${map}, $, ${lengthOf(fn, parameter, caller)})`;
  return type.c.includes("*")
    ? `one<${ours}, ${access}>(${map}, $)`
    : `as<${ours}>(${map}.ours($))`;
}

/** What the implementation gets for the parameter. */
export function ourArgument(fn: Signature, parameter: Parameter, caller: Caller): string {
  return conversionOf(fn, parameter, caller).replaceAll("$", parameter.name);
}
