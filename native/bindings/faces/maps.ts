/** Writes a face's maps between their values and ours; see native/abi/face/map.h. */
import { constants } from "../constants.js";
import { derivedHandles } from "../fortran/types-module.js";
import { families, familiesOfBits, ourValues, shortName, type Abi, type Handle } from "./abi.js";

/** How a caller holds a handle: C as a pointer, and Fortran as an integer. Each has its maps. */
export type Form = "pointers" | "integers";

type Row = [theirs: number | string, ours: number | string];

const list = (rows: Row[]): string => `{${rows.map((row) => `{${row.join(", ")}}`).join(", ")}}`;

export function ourHandle({ name }: Pick<Handle, "name">): { type: string; value: number } {
  const { type, value } = constants.find((it) => it.type && shortName(it.name) === name)!;
  return { type: type!.slice("MPI_".length), value: value | 0 };
}

function rowsOf({ title, values, substitutes = {}, synonyms = [] }: Abi, family: string): Row[] {
  const members = families[family]!;
  const known = (theirs: number | undefined, name: string): Row[] =>
    theirs !== undefined && members.includes(name) ? [[theirs, ourValues[name]!]] : [];
  const rows = [
    ...members.flatMap((name) => known(values[name], name)),
    ...Object.entries(substitutes).flatMap(([name, other]) => known(values[other], name)),
    ...synonyms.flatMap(([value, name]) => known(value, name)),
  ];
  if (family !== "error")
    return [...rows, ...members.map((name): Row => [ourValues[name]!, "kInvalid"])];
  const lost = members.find((name) => !(name in values || name in substitutes));
  if (lost) throw new Error(`${title} has no number for the error class ${lost}`);
  return rows;
}

function familyOf(abi: Abi, family: string): string {
  const rows = list(rowsOf(abi, family));
  if (family === "error") return `ErrorCodes error{${rows}, ${abi.values.ERR_LASTCODE}}`;
  return familiesOfBits.includes(family) ? `Bits ${family}{${rows}}` : `Map ${family}${rows}`;
}

function handlesOf({ handles }: Abi, form: Form): string {
  const maps = derivedHandles.map((type) => {
    const rows = handles.flatMap((it): Row[] => {
      const [theirs, ours] = [form === "pointers" ? it.pointer : it.integer, ourHandle(it)];
      return ours.type === type && theirs !== undefined ? [[theirs, ours.value]] : [];
    });
    return `const Map ${type}${list(rows)};`;
  });
  const inCallbacks = ["Comm", "Datatype", "Win", "File", "Session"].map((type) => `&${type}`);
  return `namespace ${form} {
${maps.join("\n")}
const mpi::Conversions conversions = conversions_with([](int ours) {
  return handle_in({${inCallbacks.join(", ")}}, ours);
});
}`;
}

export function maps(abi: Abi): string {
  const { unweighted, weightsEmpty, allPvarHandles } = abi.sentinels;
  return `const Abi kAbi{"${abi.title}", ${abi.statusInts}, ${unweighted}, ${weightsEmpty}, ${allPvarHandles}};

namespace values {
${Object.keys(families)
  .map((family) => `const ${familyOf(abi, family)};`)
  .join("\n")}
}

${handlesOf(abi, "pointers")}

${handlesOf(abi, "integers")}`;
}
