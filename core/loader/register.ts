/** Turns the module hooks on. They cost a thread, so only a process that needs them does it. */
import { register } from "node:module";
import { pathToFileURL } from "node:url";
import { dist } from "./built.js";

let registered = false;

export function registerTypeScript(): void {
  if (registered) return;
  registered = true;
  process.setSourceMapsEnabled(true);
  register(`${dist}hooks.js`);
}

/** The URL that a module in `folder` would get by importing `specifier`, if any. */
export function resolveFrom(specifier: string, folder: string): string | undefined {
  registerTypeScript();
  const wanted = specifier.startsWith("/") ? pathToFileURL(specifier).href : specifier;
  try {
    return import.meta.resolve(
      `smc-resolve:${JSON.stringify([wanted, pathToFileURL(`${folder}/`)])}`,
    );
  } catch {
    return undefined;
  }
}
