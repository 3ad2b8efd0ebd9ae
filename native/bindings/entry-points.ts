/** Writes the C entry points, which check and record their arguments and call native/mpi. */
import { errorClasses } from "./constants.js";
import { datatypes } from "./datatypes.js";
import { fortranEntry } from "./fortran-entry-points.js";
import { functions, type Chapter } from "./functions/index.js";
import { undeclared } from "./functions/missing.js";
import { cFormsOf, type Argument, type CForm, type MpiFunction } from "./table.js";

const NOTICE = "// Generated from native/bindings.";

function languageOf(fn: MpiFunction): string | undefined {
  return fn.arguments.find(({ kind }) => kind.language)?.kind.language;
}

const passedOn = (fn: MpiFunction): Argument[] => fn.arguments.filter(({ kind }) => !kind.withheld);

/** The declarations that the files of native/mpi define. */
export function callsHeader(): string {
  const declarations = functions
    .filter(({ missing }) => !missing)
    .map((fn) => {
      const types = passedOn(fn).map(({ kind }) => kind.cxx);
      if (fn.with) types.push(fn.with[0]);
      if (languageOf(fn)) types.push("Language");
      return `void ${fn.implementation}(${types.join(", ")});`;
    });
  return `${NOTICE}
#pragma once

#include "mpi/runtime/arguments.h"

namespace smc::mpi::calls {
${[...new Set(declarations)].join("\n")}
}
`;
}

/** The subject comes first, since ranks are checked against it. */
function statementsOf(fn: MpiFunction, large: boolean, language: string): string[] {
  const local = (argument: Argument): string => `${argument.names[0]}_`;
  const subject = fn.arguments.find(({ kind }) => kind.subject);
  const ordered = fn.arguments.toSorted((a, b) => Number(b === subject) - Number(a === subject));
  const checks = ordered.map((argument) => {
    const checked = argument.kind.checked
      .replace(/\$(\d)/g, (_, place: string) => argument.names[Number(place) - 1]!)
      .replace(/#(\d)/g, (_, place: string) => `"${argument.names[Number(place) - 1]}"`)
      .replace("$on", subject ? local(subject) : "")
      .replace("required(", "mpi::required(");
    return `[[maybe_unused]] std::type_identity_t<${argument.kind.cxx}> ${local(argument)} = ${checked};`;
  });
  const records = ordered
    .filter(({ kind }) => kind.record)
    .map((argument) => `record::${argument.kind.record}(*event, ${local(argument)});`);
  const passed = passedOn(fn).map(local);
  if (fn.with) passed.push(fn.with[1] === "large" ? String(large) : fn.with[1]);
  if (languageOf(fn)) passed.push(`Language::${language}`);
  return [
    ...checks,
    ...(records.length > 0 ? [`if (event) [[unlikely]] { ${records.join(" ")} }`] : []),
    `calls::${fn.implementation}(${passed.join(", ")});`,
  ];
}

function bodyOf(fn: MpiFunction, form: CForm, language: string): string {
  const argument = fn.arguments.find(({ kind }) => kind.subject);
  const [type, handle] = fn.subject ?? [argument?.kind.subject, argument?.names[0]];
  const subject = type ? `${type}::subject(${handle})` : "{}";
  const guard = { any: "enter_any_time", edge: "enter_unguarded", usual: "enter" }[
    fn.when ?? "usual"
  ];
  return `{
  static CallSite site{"${form.name}"};
  return ${fn.hot ? "enter_inline" : guard}(site, ${subject}, [&](Event* event) {
    ${statementsOf(fn, form.name.endsWith("_c"), language).join("\n    ")}
  });
}`;
}

/** MPI_NAME is a weak alias of PMPI_NAME, so that a profiling library can take its place. */
function exported({ name, parameters }: CForm, body: string): string {
  return `SMC_EXPORT int P${name}(${parameters}) ${body}
SMC_ALIAS(P${name}) int ${name}(${parameters});`;
}

const unsupported = (name: string): string => `{ return unsupported("${name}"); }`;

function entriesOf(fn: MpiFunction): string[] {
  const forms = cFormsOf(fn);
  const entries = forms.map((form) =>
    exported(form, fn.missing ? unsupported(form.name) : bodyOf(fn, form, "kC")),
  );
  if (!fn.fortran) return entries;
  // Most Fortran calls go through the C name, so that profiling libraries see them too.
  const usual = forms[0]!;
  const language = languageOf(fn);
  if (!language || fn.missing) return [...entries, fortranEntry(fn, usual.name)];
  const own = `fortran_${fn.name}`;
  const definition = `static int ${own}(${usual.parameters}) ${bodyOf(fn, usual, language)}`;
  return [...entries, definition, fortranEntry(fn, own)];
}

export function entryPoints({ functions: list, header }: Chapter, withUndeclared: boolean): string {
  const symbols = withUndeclared ? undeclared : [];
  return `${NOTICE}
#include "mpi/runtime/entry.h"
#include "mpi/fortran/fortran.h"
${header ? `#include "mpi/${header}"` : ""}

#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wcast-function-type"

using namespace smc;
using namespace smc::mpi;

${list.flatMap(entriesOf).join("\n\n")}

${symbols.map((name) => exported({ name, parameters: "void" }, unsupported(name))).join("\n")}
`;
}

/** The rows of the tables in native/mpi/predefined_types.cc and error.cc. */
export function tables(): Record<string, string> {
  const types = Object.entries(datatypes).map(([name, it]) => {
    const parts = (it.parts ?? []).map((part) => `MPI_${part}`).join(", ");
    return `{MPI_${name}, "MPI_${name}", ${it.bytes}, ${it.externalBytes}, Family::k${it.family}, Scalar::k${it.scalar}, {${parts}}},`;
  });
  const classes = Object.entries(errorClasses).map(
    ([name, [, text]]) => `{MPI_ERR_${name}, "MPI_ERR_${name}", ${JSON.stringify(text)}},`,
  );
  return {
    "mpi_datatypes.inc": [NOTICE, ...types, ""].join("\n"),
    "mpi_error_classes.inc": [NOTICE, ...classes, ""].join("\n"),
  };
}
