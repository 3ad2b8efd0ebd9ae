/** Writes the C entry points, which check and record their arguments and call native/mpi. */
import { errorClasses, failureClasses, toolErrors } from "./constants.js";
import { datatypes, fullName } from "./datatypes.js";
import { f08Entries } from "./fortran/f08-entry-points.js";
import { extensionAliases, fortranEntry } from "./fortran/entry-points.js";
import { conversions } from "./functions/environment.js";
import { functions, type Chapter } from "./functions/index.js";
import { undeclared } from "./functions/missing.js";
import { cFormsOf, subjectOf, type Argument, type CForm, type MpiFunction } from "./table.js";

export const NOTICE = "// Generated from native/bindings.";

function languageOf(fn: MpiFunction): string | undefined {
  return fn.arguments.find(({ kind }) => kind.language)?.kind.language;
}

/** Where the language matters, Fortran has a C function of its own, which faces call too. */
export function fortranTarget(fn: MpiFunction, name: string): string | undefined {
  return languageOf(fn) ? `smc_fortran_${name}` : undefined;
}

const passedOn = (fn: MpiFunction): Argument[] => fn.arguments.filter(({ kind }) => !kind.withheld);

/** The declarations that the files of native/mpi define. */
export function callsHeader(): string {
  const declarations = functions.map((fn) => {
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

const guards = {
  any: "enter_any_time",
  opening: "enter_opening",
  edge: "enter_unguarded",
  tool: "mpi::tool::enter",
};

function bodyOf(fn: MpiFunction, form: CForm, language: string): string {
  const [type, handle] = subjectOf(fn) ?? [];
  const subject = type ? `${type}::subject(${handle})` : "{}";
  const guard = fn.when ? guards[fn.when] : "enter";
  return `{
  static CallSite site{"${form.name}"};
  return ${fn.hot ? "enter_inline" : guard}(site, ${subject}, [&](Event* event) {
    ${statementsOf(fn, form.name.endsWith("_c"), language).join("\n    ")}
  });
}`;
}

/** MPI_NAME is a weak alias of PMPI_NAME, so that a profiling library can take its place. */
function exported({ name, parameters }: CForm, body: string): string {
  // The parentheses keep mpi.h's macros of the same names away.
  return `SMC_EXPORT int (P${name})(${parameters}) ${body}
SMC_ALIAS(P${name}) int (${name})(${parameters});`;
}

const unsupported = (name: string): string => `{ return unsupported("${name}"); }`;

function entriesOf(fn: MpiFunction): string[] {
  const forms = cFormsOf(fn);
  const entries = forms.map((form) => exported(form, bodyOf(fn, form, "kC")));
  if (fn.only === "c") return entries;
  // Most Fortran calls go through the C name, so that profiling libraries see them too.
  const language = languageOf(fn);
  const targets = forms.map(({ name }) => fortranTarget(fn, name) ?? name);
  const own = language
    ? forms.map(
        (form, index) =>
          `SMC_EXPORT int ${targets[index]}(${form.parameters}) ${bodyOf(fn, form, language)}`,
      )
    : [];
  return [
    ...entries,
    ...own,
    ...(fn.fortran ? [fortranEntry(fn, targets[0]!)] : []),
    ...(fn.extension ? [extensionAliases(fn)] : []),
    ...f08Entries(fn, targets),
  ];
}

/** Those that follow from their signatures alone. */
function trivialEntries(): string[] {
  return [
    ...undeclared.map((name) => exported({ name, parameters: "void" }, unsupported(name))),
    ...Object.entries(conversions).map(([name, [, parameters]]) =>
      exported({ name: `MPI_${name}`, parameters }, "{ return handle; }"),
    ),
    // MPICH had these before MPI 4.1 did.
    ...["class", "code", "string"].map((it) =>
      exported(
        { name: `MPIX_Delete_error_${it}`, parameters: "int code" },
        `{ return PMPI_Remove_error_${it}(code); }`,
      ),
    ),
  ];
}

export function entryPoints({ functions: list, header }: Chapter, withTrivial: boolean): string {
  return `${NOTICE}
#include "mpi/runtime/entry.h"
#include "mpi/fortran/sections.h"
#include "mpi/fortran/words.h"
${header ? `#include "mpi/${header}"` : ""}

#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wcast-function-type"

using namespace smc;
using namespace smc::mpi;

${list.flatMap(entriesOf).join("\n\n")}

${withTrivial ? trivialEntries().join("\n") : ""}
`;
}

/** The rows of the tables in native/mpi/predefined_types.cc and error.cc. */
export function tables(): Record<string, string> {
  const types = Object.entries(datatypes).map(([name, it]) => {
    const parts = (it.parts ?? []).map((part) => `MPI_${part}`).join(", ");
    return `{${fullName(name)}, "${fullName(name)}", ${it.bytes}, ${it.externalBytes}, Family::k${it.family}, Scalar::k${it.scalar}, {${parts}}},`;
  });
  const classes = Object.entries({
    MPI_ERR_: errorClasses,
    MPIX_ERR_: failureClasses,
    MPI_T_ERR_: toolErrors,
  }).flatMap(([prefix, list]) =>
    Object.entries(list).map(
      ([name, [, text]]) => `{${prefix}${name}, "${prefix}${name}", ${JSON.stringify(text)}},`,
    ),
  );
  return {
    "mpi_datatypes.inc": [NOTICE, ...types, ""].join("\n"),
    "mpi_error_classes.inc": [NOTICE, ...classes, ""].join("\n"),
  };
}
