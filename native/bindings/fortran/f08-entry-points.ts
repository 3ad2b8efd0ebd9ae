/**
 * Writes the functions behind mpi_f08. Its handles and statuses lie in memory as the integers of
 * mpif.h do, so only a buffer or a large count needs a function of its own.
 */
import { subjectOf, type Argument, type MpiFunction, type Parameter } from "../table.js";
import { aliases, argumentForC, parameterList } from "./entry-points.js";
import { f08FormsOf, isBuffer, symbolsOf } from "./f08-forms.js";

function pointeeOf(parameter: Parameter, large: boolean): string {
  const { type } = parameter;
  if (isBuffer(parameter)) return "const fortran::Descriptor";
  return large && type.large ? /MPI_\w+/.exec(type.large)![0] : type.fortran!.pointee;
}

/** The statements that see to an argument's buffers. They put what C then gets into `passed`. */
function buffersOf(
  fn: MpiFunction,
  { kind, names }: Argument,
  passed: Map<string, string>,
): string[] {
  return fn.parameters
    .filter((it) => names.includes(it.name) && isBuffer(it))
    .map(({ name, type }) => {
      const { section = "staged" } = kind;
      const described = section === "typed" || section === "partitioned";
      const more = described
        ? names.slice(1).map((it) => `*${it}`)
        : ({ staged: [String(!type.c.startsWith("const"))], element: ["*datatype"] }[
            section as string
          ] ?? []);
      passed.set(name, described ? `${name}_.base` : `${name}_`);
      if (described)
        passed.set(names.at(-2)!, `${name}_.count`).set(names.at(-1)!, `${name}_.type`);
      return `const auto ${name}_ = sections.${section}(${[`{*${name}, "${name}"}`, ...more].join(", ")});`;
    });
}

function bodyOf(fn: MpiFunction, target: string): string {
  const passed = new Map<string, string>();
  const buffers = fn.arguments.flatMap((argument) => buffersOf(fn, argument, passed));
  const list = fn.parameters.map((it) => passed.get(it.name) ?? argumentForC(it, it.type.f08?.toC));
  const call = `${target}(${list.join(", ")})`;
  if (buffers.length === 0) return `fortran::give(ierror, ${call});`;

  const [type, handle] = subjectOf(fn) ?? [];
  const parameter = fn.parameters.find(({ name }) => name === handle);
  const subject = parameter ? `${type}::subject(${argumentForC(parameter)})` : "{}";
  const request = fn.parameters.some(({ name }) => name === "request") ? "request" : "nullptr";
  return `fortran::Sections sections;
  ${buffers.join("\n  ")}
  const int code = sections.refused() ? sections.raise("${target}", ${subject}) : ${call};
  fortran::give(ierror, sections.finish(code, ${request}));`;
}

/** `targets` are the C functions, one for each form. */
export function f08Entries(fn: MpiFunction, targets: readonly string[]): string[] {
  return f08FormsOf(fn).map((form, index) => {
    const symbols = symbolsOf(form);
    if (!form.large && !fn.parameters.some((it) => isBuffer(it) || it.type.f08?.toC))
      return aliases(`pmpi_${fn.name.toLowerCase()}_`, symbols);
    const [own, ...others] = symbols;
    return `SMC_EXPORT void ${own}(${parameterList(fn, (it) => pointeeOf(it, form.large))}) {
  ${bodyOf(fn, targets[index]!)}
}
${aliases(own!, others)}`;
  });
}
