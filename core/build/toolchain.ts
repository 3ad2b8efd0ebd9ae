/** Whether this host can build SMC, and if not, what it lacks. */
import { spawnSync, type SpawnSyncReturns } from "node:child_process";
import { UserError } from "../util/errors.js";

const OLDEST_GCC = 11;
export const OLDEST_GLIBC_MINOR = 28;

const compiler = (): string => process.env.CXX || "g++";

function preprocess(header: string): SpawnSyncReturns<string> {
  const command = `${compiler()} $CPPFLAGS $CXXFLAGS -E -dM -x c++ -`;
  return spawnSync(command, { shell: true, input: `#include <${header}>\n`, encoding: "utf8" });
}

export function compilerFinds(header: string): boolean {
  return preprocess(header).status === 0;
}

export function requireToolchain(): void {
  const lack = missingTools() ?? unfitCompiler();
  if (lack) throw new UserError(lack, 1);
}

function missingTools(): string | undefined {
  const tools = [process.env.PYTHON || "python3", process.env.MAKE || "make", compiler()];
  const missing = tools.filter((tool) => spawnSync(tool.split(" ")[0]!, ["--version"]).error);
  if (missing.length === 0) return undefined;
  return `${missing.join(" and ")} must be on PATH. On Debian or Ubuntu: apt-get install python3 make g++`;
}

function unfitCompiler(): string | undefined {
  const { status, stdout, stderr } = preprocess("features.h");
  if (status !== 0) return `${compiler()} cannot read the C library's headers:\n${stderr.trim()}`;
  const macro = (name: string): number =>
    Number(new RegExp(`^#define ${name} (\\d+)$`, "m").exec(stdout)?.[1] ?? 0);
  if (!macro("__GLIBC__"))
    return `SMC needs glibc, but ${compiler()} builds for another C library, such as Alpine's musl. Use a system or an image that has glibc, such as Debian, Ubuntu or RHEL`;
  if (macro("__GLIBC__") === 2 && macro("__GLIBC_MINOR__") < OLDEST_GLIBC_MINOR)
    return `SMC needs glibc 2.${OLDEST_GLIBC_MINOR} or later, but ${compiler()} builds for 2.${macro("__GLIBC_MINOR__")}`;
  // Clang gives itself out as GCC 4.
  if (!macro("__clang__") && macro("__GNUC__") < OLDEST_GCC)
    return `SMC needs g++ ${OLDEST_GCC} or later, but ${compiler()} is version ${macro("__GNUC__")}. Name another in CXX. On RHEL, Rocky or Alma 8: dnf install gcc-toolset-13, and then scl enable gcc-toolset-13 bash`;
  return undefined;
}

/** The first line of a failed build's messages that says what went wrong. */
export function causeIn(messages: string): string | undefined {
  const lines = messages.split("\n").map((line) => line.trim());
  const causes = [
    /\berror: (?!ld returned)|undefined reference|cannot find -l|No space left|Permission denied/,
    /^(gyp ERR! stack )?\w*Error: (?!`)|^gyp: /,
    /^make.*\*\*\*/,
  ];
  const line = causes.map((cause) => lines.find((it) => cause.test(it))).find(Boolean);
  return line?.includes("Killed signal") ? `${line} (it may have run out of memory)` : line;
}
