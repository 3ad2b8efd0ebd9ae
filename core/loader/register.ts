/** Turns the module hooks on. They slow every import, so only a process that needs them does it. */
import Module from "node:module";
import { pathToFileURL } from "node:url";
import { dist } from "./built.js";
import { extendRequire } from "./require-hooks.js";
import { withImporter } from "./resolution.js";
import { load, resolve } from "./sync-hooks.js";

let registered = false;

export function registerTypeScript(): void {
  if (registered) return;
  registered = true;
  process.setSourceMapsEnabled(true);
  const { registerHooks } = Module as { registerHooks?(hooks: object): void };
  if (registerHooks) return registerHooks({ resolve, load });
  Module.register(`${dist}hooks.js`);
  extendRequire();
}

/** The URL that a module in `folder` would get by importing `specifier`, if any. */
export function resolveFrom(specifier: string, folder: string): string | undefined {
  registerTypeScript();
  const wanted = specifier.startsWith("/") ? pathToFileURL(specifier).href : specifier;
  try {
    return import.meta.resolve(withImporter(wanted, pathToFileURL(`${folder}/`).href));
  } catch {
    return undefined;
  }
}
