/** Writes a face's source: the C functions of another ABI, which convert and call ours. */
import { stemOf } from "../constants.js";
import { NOTICE } from "../entry-points.js";
import { derivedHandles } from "../fortran/types-module.js";
import { plainFunctions } from "../functions/environment.js";
import { functions } from "../functions/index.js";
import { cFormsOf, type CForm, type MpiFunction, type Parameter } from "../table.js";
import { onlyInC } from "../types.js";
import type { Abi } from "./abi.js";
import { ourArgument, theirType, type Caller, type Signature } from "./arguments.js";
import { maps } from "./maps.js";

/** The functions of the implementation that one face calls. */
export class Imports {
  private readonly symbols: string[] = [];

  /** An expression for the symbol, which has the type of `like`. */
  get(symbol: string, like = symbol): string {
    if (!this.symbols.includes(symbol)) this.symbols.push(symbol);
    return `Implementation<decltype(${like})>::at(imports[${this.symbols.indexOf(symbol)}])`;
  }

  definition(): string {
    return `const void* imports[] = {${this.symbols.map((it) => `"${it}"`).join(", ")}};
const bool linked = (link_to_implementation(imports), true);`;
  }
}

/** The implementation itself converts what a callback gets, and an array whose length only it knows. */
const convertsLater = ({ type, name }: Parameter): boolean =>
  type.fortran?.declared === "EXTERNAL $" || name === "array_of_errcodes";

export function bodyOf(fn: Signature, target: string, caller: Caller): string {
  const passed = fn.parameters.map((it) => ourArgument(fn, it, caller));
  const scope = fn.parameters.some(convertsLater)
    ? `const Converting converting(${caller.form}::conversions);\n  `
    : "";
  return `{\n  ${scope}return their_code(${target}(${passed.join(", ")}));\n}`;
}

function entry(returns: string, { name, parameters }: CForm, body: string, hot = false): string {
  const parts = [returns, name, `(${parameters})`, ...(hot ? ["[[gnu::flatten]]"] : [])];
  return `SMC_FACE(${theirType(parts.join(", "), "pointers")}) ${body}`;
}

export function formsIn({ lacks }: Abi, fn: MpiFunction): CForm[] {
  return cFormsOf(fn).filter(({ name }) => !lacks?.test(name));
}

function entriesOf(fn: MpiFunction, abi: Abi, imports: Imports): string[] {
  return formsIn(abi, fn).map((form) => {
    const body = bodyOf(fn, imports.get(`P${form.name}`), { abi, form: "pointers" });
    return entry("int", form, body, fn.hot);
  });
}

function plainEntry(name: string, abi: Abi, imports: Imports): string {
  const [returns, declared] = plainFunctions[name]!;
  // Fortran's status is the same as C's.
  const parameters = declared.replace("MPI_Fint *f_status", "MPI_Status *f_status");
  const list = [...parameters.matchAll(/([^,]+\W)(\w+)(?:, |$)/g)].map(([, type, it]) => ({
    name: it!,
    keyword: it!,
    type: onlyInC(`${type}$`),
    inOut: false,
  }));
  const form = { name: `MPI_${name}`, parameters };
  const handle = derivedHandles.find((type) => name.startsWith(`${stemOf(type)}_`));
  if (handle) {
    const [from, to] = /c2f|toint/.test(name) ? ["pointers", "integers"] : ["integers", "pointers"];
    const value = `${to}::${handle}.theirs(${from}::${handle}.ours(${list[0]!.name}))`;
    return entry(returns, form, `{ return ${value}; }`);
  }
  // No profiling library stands behind a face, so Pcontrol has nothing to call.
  if (name === "Pcontrol") return entry(returns, form, "{ return MPI_SUCCESS; }");
  const target = imports.get(`PMPI_${name}`);
  const body =
    returns === "int"
      ? bodyOf({ name, parameters: list }, target, { abi, form: "pointers" })
      : `{ return ${target}(${list.map((it) => it.name).join(", ")}); }`;
  return entry(returns, form, body);
}

/** What a face has beyond the C functions: before its maps, and after those functions. */
export interface Extras {
  head: string;
  tail: string;
}

export function faceSource(abi: Abi, extras?: (imports: Imports) => Extras): string {
  const imports = new Imports();
  const entries = [
    ...functions.flatMap((fn) => entriesOf(fn, abi, imports)),
    ...Object.keys(plainFunctions)
      .filter((name) => !abi.lacks?.test(`MPI_${name}`))
      .map((name) => plainEntry(name, abi, imports)),
  ];
  const { head, tail } = extras?.(imports) ?? { head: "", tail: "" };
  return `${NOTICE}
#include "abi/face/all.cc"
${head}

#pragma GCC diagnostic ignored "-Wunused-parameter"

namespace smc::face {

${maps(abi)}

${imports.definition()}

${entries.join("\n")}

${tail}

}
`;
}
