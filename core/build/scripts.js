// Compiles the TypeScript into dist/.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { bytecode } from "../loader/command.cjs";

/** What others put in dist/. */
const kept = ["types", "man", "validators.cjs", basename(bytecode)];

/** @type {{ exports: Record<string, string | { types: string[], default: string }> }} */
const manifest = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

/** The package's modules, but for those of a plugin that has been deleted. The last of `types` is the source. */
const exported = Object.entries(manifest.exports).flatMap(([path, entry]) => {
  if (typeof entry === "string") return [];
  const source = entry.types.at(-1) ?? "";
  const module = { specifier: join("smc", path), name: basename(entry.default, ".js"), source };
  return existsSync(new URL(`../../${source}`, import.meta.url)) ? [module] : [];
});

/** @type {import("esbuild").BuildOptions} */
const common = {
  alias: Object.fromEntries(exported.map(({ specifier, source }) => [specifier, source])),
  bundle: true,
  packages: "external",
  platform: "node",
  target: "node20",
  outdir: "dist",
};

/** @type {import("esbuild").BuildOptions} What programs and plugins import, and SMC's own ranks. */
const modules = {
  entryPoints: {
    ...Object.fromEntries(exported.map(({ name, source }) => [name, source])),
    preload: "core/loader/preload.ts",
    register: "core/loader/register.ts",
    hooks: "core/loader/hooks.ts",
    worker: "core/api/programs/worker.ts",
    tune: "core/api/programs/tune.ts",
    bench: "core/tools/bench/rank.ts",
    "warm-up": "core/build/warm-up-rank.ts",
    build: "core/build/build.ts",
  },
  format: "esm",
  splitting: true,
};

/**
 * The command is one file, which loads far faster than fifty. A module in it still runs only when
 * it is first imported. command.cjs starts it.
 * @type {import("esbuild").BuildOptions}
 */
const command = {
  entryPoints: { cli: "bin/main.mts" },
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  define: { "import.meta.url": "ownUrl" },
  supported: { "dynamic-import": false },
  banner: { js: '(function (require, ownUrl) { "use strict";' },
  footer: { js: "})" },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  // The packages that every job needs are taken in.
  packages: "bundle",
  external: ["ajv", "cosmiconfig", "esbuild", "msgpackr"],
};

/**
 * For `npm run coverage`: all of the source, with maps. Node must not find the maps, since errors tell
 * SMC's own stack frames by their paths in dist/.
 * @type {import("esbuild").BuildOptions}
 */
const forCoverage = process.env.SMC_COVERAGE
  ? {
      sourcemap: "external",
      treeShaking: false,
      minifySyntax: false,
      minifyWhitespace: false,
    }
  : {};

/** @param {typeof import("esbuild")} esbuild @param {string} root */
export async function compileScripts(esbuild, root) {
  const builds = [modules, command].map((options) =>
    esbuild.build({ ...common, ...options, ...forCoverage, absWorkingDir: root, write: false }),
  );
  const outputs = (await Promise.all(builds)).flatMap(({ outputFiles }) => outputFiles);
  const dist = join(root, "dist");
  mkdirSync(dist, { recursive: true });
  const current = new Set([...outputs.map(({ path }) => basename(path)), ...kept]);
  for (const { path, text: code, hash } of outputs) {
    // For core/loader/bytecode-cache.cjs.
    const text = path.endsWith("cli.cjs") ? `${code}// ${hash}\n` : code;
    if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
    // V8 tells the bytecode of another source only by that source's length.
    rmSync(bytecode, { force: true });
    writeFileSync(`${path}.new`, text);
    renameSync(`${path}.new`, path);
  }
  for (const name of readdirSync(dist)) if (!current.has(name)) rmSync(join(dist, name));
}
