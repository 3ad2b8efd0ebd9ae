/** Writes generated/control.h, the engine's view of the control messages. */
import { operationNames, operations } from "../kernel/hooks/operations.js";
import { FOREIGN_RANKS, news } from "../control/dynamic.js";
import { enums, fingerprint, messages, records } from "../control/messages.js";

const scalars: Record<string, string> = {
  i32: "int32_t",
  u64: "uint64_t",
  bool: "bool",
  string: "std::string",
  bytes: "std::string",
};

const snakeCase = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const constant = (name: string): string =>
  `k${name.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase())}`;

function cppType(type: string): string {
  return type.endsWith("[]")
    ? `std::vector<${cppType(type.slice(0, -2))}>`
    : (scalars[type] ?? type);
}

function structure(name: string, fields: Record<string, string>, kind?: number): string {
  const names = Object.keys(fields).map(snakeCase);
  return [
    `struct ${name} {`,
    ...(kind === undefined ? [] : [`  static constexpr uint32_t kKind = ${kind};`]),
    ...Object.values(fields).map((type, index) => `  ${cppType(type)} ${names[index]}{};`),
    `  static void fields([[maybe_unused]] auto& self, auto& visit) { visit(${names.map((it) => `self.${it}`).join(", ")}); }`,
    "};",
  ].join("\n");
}

export function controlHeader(): string {
  return `// Generated from core/control/messages.ts.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace smc::control {

constexpr char kFingerprint[] = "${fingerprint()}";

${Object.entries(enums)
  .map(([name, members]) => `enum class ${name} : int32_t { ${members.map(constant).join(", ")} };`)
  .join("\n")}

constexpr int32_t kForeignRanks = ${FOREIGN_RANKS};
constexpr int kOperationCount = ${operationNames.length};
constexpr bool kSizesAgree[] = {${operationNames.map((name) => operations[name].sizesAgree).join(", ")}};
// How many blocks the input has, and the output.
enum class BlockCount : uint8_t { kNone, kOne, kEach, kSources, kDestinations };
constexpr BlockCount kBlockCounts[][2] = {${operationNames.map((name) => `{${[operations[name].input, operations[name].output].map((it) => `BlockCount::${constant(it)}`).join(", ")}}`).join(", ")}};
// As MPI names the blocking and the non-blocking form.
constexpr const char* kCallNames[][2] = {${operationNames.map((name) => `{"MPI_${name[0]!.toUpperCase()}${name.slice(1)}", "MPI_I${name}"}`).join(", ")}};

${Object.entries(records)
  .map(([name, fields]) => structure(name, fields))
  .join("\n\n")}

${Object.entries(messages)
  .map(([name, fields], kind) => structure(name, fields, kind))
  .join("\n\n")}

constexpr uint32_t kNews[] = {${Object.keys(news)
    .map((name) => `${name}::kKind`)
    .join(", ")}};

}  // namespace smc::control
`;
}
