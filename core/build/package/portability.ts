/** Checks that the package needs no more of a host than it claims, and nothing of this one. */
import { execFileSync } from "node:child_process";
import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../util/errors.js";
import { OLDEST_GLIBC_MINOR } from "../toolchain.js";
import { filesIn } from "./compile.js";

/** The newest version of a symbol that a file may need, by family. Both are RHEL 8's. */
const NEWEST: Record<string, string> = { GLIBC: `2.${OLDEST_GLIBC_MINOR}`, GCC: "7.0.0" };

const ALLOWED_LIBRARY = /^(lib(c|m|dl|rt|pthread|gcc_s|smc|mpi\w*)\.so|ld-linux|\$ORIGIN\/)/;

/** What has no version must be SMC's or Node's. */
const OWN_SYMBOL = /smc|mpi|^napi_|^node_api_/i;

const byVersion = (a: string, b: string): number => a.localeCompare(b, "en", { numeric: true });

function refuse(problems: readonly string[]): void {
  if (problems.length > 0)
    throw new UserError(`the package would not run on every host:\n  ${problems.join("\n  ")}`, 1);
}

/** Gives the newest version of glibc that any library or program in the folder needs. */
export function checkBinaries(folder: string, readelf: string): string {
  const problems: string[] = [];
  const ofGlibc: string[] = [];
  for (const name of filesIn(folder)) {
    const path = join(folder, name);
    if (readFileSync(path).toString("latin1", 0, 4) !== "\x7fELF") continue;
    const text = execFileSync(
      readelf,
      ["--dynamic", "--version-info", "--dyn-syms", "--wide", path],
      {
        encoding: "utf8",
        env: { LC_ALL: "C" },
      },
    );
    for (const [, family, version] of text.matchAll(/Name: (\w+?)_(\S+) +Flags/g)) {
      if (family === "GLIBC") ofGlibc.push(version!);
      if (byVersion(version!, NEWEST[family!] ?? "") > 0)
        problems.push(`${name} needs ${family}_${version}`);
    }
    for (const [, symbol] of text.matchAll(/ GLOBAL .* UND ([^@\s]+)$/gm))
      if (!OWN_SYMBOL.test(symbol!))
        problems.push(`${name} needs ${symbol}, which nothing defines`);
    for (const [, library] of text.matchAll(/\(NEEDED\).*\[(.*)\]/g))
      if (!ALLOWED_LIBRARY.test(library!)) problems.push(`${name} needs ${library}`);
    for (const [, list] of text.matchAll(/\(R(?:UN)?PATH\).*\[(.*)\]/g))
      for (const entry of list!.split(":").filter((it) => !it.startsWith("$ORIGIN")))
        problems.push(`${name} looks for libraries in ${entry}`);
  }
  refuse(ofGlibc.length > 0 ? problems : [`${readelf} found no use of glibc in ${folder}`]);
  return ofGlibc.sort(byVersion).at(-1)!;
}

/** No file may be a link, or hold one of these paths. */
export function checkFiles(folder: string, paths: readonly string[]): void {
  refuse(
    filesIn(folder).flatMap((name) => {
      if (lstatSync(join(folder, name)).isSymbolicLink()) return `${name} is a link`;
      const bytes = readFileSync(join(folder, name));
      return paths.filter((it) => bytes.includes(it)).map((it) => `${name} holds the path ${it}`);
    }),
  );
}
