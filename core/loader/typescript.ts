/** Compiles one TypeScript file as it is loaded. */
import type { BuildFailure, TransformOptions } from "esbuild";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";

export type Format = "module" | "commonjs";

const IDLE_MILLISECONDS = 1000;

const esbuild = (): typeof import("esbuild") => createRequire(import.meta.url)("esbuild") as never;

let compiling = 0;
let idle: NodeJS.Timeout | undefined;

/** Undefined for a module that is not TypeScript. */
export function formatOf(url: string): Format | undefined {
  const [, kind] = /^file:[^?#]*\.([cm]?)ts(?:[?#]|$)/.exec(url) ?? [];
  return kind === undefined ? undefined : kind === "c" ? "commonjs" : "module";
}

export async function compile(path: string, format: Format): Promise<string> {
  begin();
  try {
    return (await esbuild().transform(readFileSync(path), optionsFor(path, format))).code;
  } catch (error) {
    throw explained(error, path);
  } finally {
    end();
  }
}

export function compileSync(path: string, format: Format): string {
  begin();
  try {
    return esbuild().transformSync(readFileSync(path), optionsFor(path, format)).code;
  } catch (error) {
    throw explained(error, path);
  } finally {
    end();
  }
}

function optionsFor(path: string, format: Format): TransformOptions {
  return {
    loader: "ts",
    ...(format === "module" ? { format: "esm" } : asCommonJs(path)),
    target: `node${process.versions.node}`,
    sourcefile: path,
    sourcemap: "inline",
  };
}

function asCommonJs(path: string): TransformOptions {
  const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
  return {
    format: "cjs",
    // For Node, it comes with the list of its exports that `import` looks for.
    platform: "node",
    // The `require` that Node gives to source from a hook cannot load ES modules, such as "smc".
    banner: '"use strict"; require = require("node:module").createRequire(__filename);',
    define: Object.fromEntries(
      Object.entries(meta).map(([key, value]) => [`import.meta.${key}`, JSON.stringify(value)]),
    ),
  };
}

function explained(error: unknown, path: string): unknown {
  const [first] = (error as Partial<BuildFailure>).errors ?? [];
  if (!first?.location) return error;
  const { line, column, lineText } = first.location;
  const fault = new SyntaxError(`${path}:${line}:${column + 1}: ${first.text}\n${lineText}`);
  fault.stack = `SyntaxError: ${fault.message}`;
  return fault;
}

function begin(): void {
  compiling++;
  clearTimeout(idle);
}

/** esbuild is a process of its own, which a long-running rank has no use for. */
function end(): void {
  if (--compiling === 0) idle = setTimeout(() => void esbuild().stop(), IDLE_MILLISECONDS).unref();
}
