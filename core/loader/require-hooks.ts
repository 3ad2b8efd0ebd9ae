/** For a Node that has no `registerHooks`: teaches `require` what hooks.ts teaches `import`. */
import Module from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { firstThatResolves, ownModules } from "./resolution.js";
import { compileSync, formatOf, type Format } from "./typescript.js";

/** These releases of Node offer no other way, and no longer change. */
interface Internals {
  _resolveFilename(specifier: string, ...rest: unknown[]): string;
  _extensions: Record<string, (module: Compilable, path: string) => void>;
}

interface Compilable {
  _compile(code: string, path: string, format: Format): void;
}

export function extendRequire(): void {
  const internals = Module as unknown as Internals;
  const usual = internals._resolveFilename.bind(internals);
  internals._resolveFilename = (specifier, ...rest) => {
    const url = ownModules.get(specifier);
    return url ? fileURLToPath(url) : firstThatResolves(specifier, (it) => usual(it, ...rest));
  };
  // Node gives this one every file whose extension it does not know.
  const loadScript = internals._extensions[".js"]!;
  internals._extensions[".js"] = (module, path) => {
    if (!formatOf(pathToFileURL(path).href)) return loadScript(module, path);
    // The imports of an ES module that is required would pass through no hook.
    module._compile(compileSync(path, "commonjs"), path, "commonjs");
  };
}
