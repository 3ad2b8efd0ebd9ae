/** The man pages of the built-in commands, which `smc man` writes. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Alias } from "../kernel/hooks/command.js";
import { update } from "../util/generated-files.js";
import { builtScript, root } from "../util/paths.js";

/** Texts by file name. */
type Pages = Map<string, string>;

function pagesIn(folder: string): Pages {
  const names = readdirSync(join(folder, "man1"));
  return new Map(names.map((name) => [name, readFileSync(join(folder, "man1", name), "utf8")]));
}

function replacePages(folder: string, pages: Pages): void {
  for (const [name, text] of pages) update(join(folder, "man1", name), text);
  for (const name of readdirSync(join(folder, "man1")))
    if (!pages.has(name)) rmSync(join(folder, "man1", name));
}

/** Into dist/man, from where a global install of the package links them. The command sees no config. */
export function generateManPages(): void {
  const empty = mkdtempSync(join(tmpdir(), "smc-man-"));
  try {
    // Not through bin/smc, which would first want the native build.
    const start = ["-e", "require(process.argv[1]).run()", join(root, "core/loader/command.cjs")];
    execFileSync(process.execPath, [...start, "man", empty], {
      cwd: empty,
      env: { HOME: empty, SMC_SYSTEM_CONFIG: empty },
    });
    replacePages(builtScript("man"), pagesIn(empty));
  } finally {
    rmSync(empty, { recursive: true, force: true });
  }
}

/** Only the prefix has pages such as mpicc's, so that npm never shadows those of another MPI. */
export function installManPages(prefix: string, aliases: readonly Alias[]): void {
  const pages = pagesIn(builtScript("man"));
  for (const { alias, command } of aliases) {
    const page = command
      .map((_, index) => `${["smc", ...command.slice(0, index + 1)].join("-")}.1`)
      .findLast((name) => pages.has(name));
    if (page) pages.set(`${alias}.1`, `.so man1/${page}\n`);
  }
  replacePages(join(prefix, "share/man"), pages);
}
