/**
 * Checks that each C++ header compiles by itself, and each file that another takes in. The build
 * cannot: there, a file sees all that the files before it included. It needs no build of native code.
 */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { controlHeader } from "../../core/build/control-header.js";
import { controlVariables } from "../../core/build/control-variables.js";
import { singletonHeader } from "../../core/build/singleton-header.js";
import { update } from "../../core/util/generated-files.js";
import { generateBindings } from "../../native/bindings/generate.js";

const OUT = "build/standalone";

async function generateHeaders(): Promise<void> {
  const { sources, headers } = generateBindings();
  const generated = {
    ...sources,
    ...headers,
    "control.h": controlHeader(),
    "control_variables.inc": await controlVariables([]),
    "singleton.h": await singletonHeader([]),
    // The values are the build's to give, and the syntax does not depend on them.
    "installation.h":
      "namespace smc::installation { extern const char kVersion[], kNodeFromLibrary[], kSmcFromLibrary[]; }\n",
  };
  for (const [name, text] of Object.entries(generated)) update(join(OUT, "generated", name), text);
}

/** In order, with undefined for one that is not ours. */
function includesOf(file: string): (string | undefined)[] {
  const lines = readFileSync(file, "utf8").matchAll(/^#include ["<](.*)[">]/gm);
  return [...lines].map(([, name]) =>
    [dirname(file), "native", "native/include"].map((it) => join(it, name!)).find(existsSync),
  );
}

function filesToCheck(): string[] {
  const listing = ["ls-files", "--cached", "--others", "--exclude-standard", "native", "plugins"];
  const files = execFileSync("git", listing, { encoding: "utf8" }).split("\n").filter(existsSync);
  const headers = files.filter((it) => it.endsWith(".h"));
  const parts = files
    .filter((it) => it.endsWith(".cc"))
    .flatMap(includesOf)
    .filter((it) => it?.endsWith(".cc"));
  const all = [...headers, ...parts].filter((it) => it !== undefined);
  // A header that another file includes first is compiled by itself there.
  const covered = new Set(all.map((it) => includesOf(it)[0]));
  return all.filter((it) => !covered.has(it));
}

await generateHeaders();
const includes = [
  "native",
  "native/include",
  OUT,
  "node_modules/node-addon-api",
  join(dirname(process.execPath), "../include/node"),
];
const { status } = spawnSync(
  "make",
  [
    ...["--silent", "--keep-going", "--output-sync", "--no-builtin-rules"],
    `--jobs=${availableParallelism()}`,
    "--file=test/lint/standalone.mk",
    `FILES=${filesToCheck().join(" ")}`,
    `INCLUDES=${includes.join(" ")}`,
    `OUT=${OUT}`,
  ],
  { stdio: "inherit" },
);
process.exitCode = status ?? 1;
