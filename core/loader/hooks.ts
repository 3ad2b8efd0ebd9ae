/** Node's module hooks: they compile TypeScript, and find "smc" from wherever a script lies. */
import type { BuildFailure } from "esbuild";
import { readFile } from "node:fs/promises";
import type { LoadHook, ResolveHook } from "node:module";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../../package.json" with { type: "json" };
import { dist } from "./built.js";

/** The file in dist/ behind "smc", "smc/plugin" and the like. */
const own = new Map(
  Object.entries(manifest.exports).flatMap(([path, entry]) =>
    typeof entry === "string" ? [] : [[join("smc", path), basename(entry.default)] as const],
  ),
);

/** What else a relative import may mean in TypeScript. */
function alternatives(specifier: string): string[] {
  if (!/^(\.|\/|file:)/.test(specifier)) return [];
  if (/\.m?js$/.test(specifier)) return [specifier.replace(/js$/, "ts")];
  return [".ts", ".js", "/index.ts", "/index.js"].map((ending) => specifier + ending);
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  // From resolveFrom, in register.ts.
  if (specifier.startsWith("smc-resolve:")) {
    const [wanted, parentURL] = JSON.parse(specifier.slice("smc-resolve:".length)) as [
      string,
      string,
    ];
    return resolve(wanted, { ...context, parentURL }, next);
  }
  if (own.has(specifier)) {
    return { url: dist + own.get(specifier), shortCircuit: true };
  }
  try {
    return await next(specifier, context);
  } catch (error) {
    for (const alternative of alternatives(specifier)) {
      const found = await Promise.resolve(next(alternative, context)).catch(() => undefined);
      if (found) return found;
    }
    throw error;
  }
};

let compiling = 0;
let idle: NodeJS.Timeout | undefined;

async function compile(path: string): Promise<string> {
  const esbuild = await import("esbuild");
  compiling++;
  clearTimeout(idle);
  try {
    const { code } = await esbuild.transform(await readFile(path), {
      loader: "ts",
      format: "esm",
      target: `node${process.versions.node}`,
      sourcefile: path,
      sourcemap: "inline",
    });
    return code;
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (!first?.location) throw error;
    const { line, column, lineText } = first.location;
    const fault = new SyntaxError(`${path}:${line}:${column + 1}: ${first.text}\n${lineText}`);
    fault.stack = `SyntaxError: ${fault.message}`;
    throw fault;
  } finally {
    // esbuild is a process of its own, which a long-running rank has no use for.
    if (--compiling === 0) idle = setTimeout(() => void esbuild.stop(), 1000).unref();
  }
}

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith("file:") || !/\.m?ts$/.test(new URL(url).pathname)) return next(url, context);
  return { format: "module", source: await compile(fileURLToPath(url)), shortCircuit: true };
};
