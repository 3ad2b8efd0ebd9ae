/** How the command finds and imports a user's module, which may be TypeScript. */
import { createRequire } from "node:module";
import { dist } from "./built.js";

const load = createRequire(dist)("../core/loader/import.cjs") as (url: string) => Promise<unknown>;

async function hooks(): Promise<typeof import("./register.js")> {
  return (await load(`${dist}register.js`)) as never;
}

/** The URL that a module in `folder` would get by importing `specifier`, if any. */
export async function findModule(specifier: string, folder: string): Promise<string | undefined> {
  return (await hooks()).resolveFrom(specifier, folder);
}

export async function importModule(url: string): Promise<Record<string, unknown>> {
  (await hooks()).registerTypeScript();
  return (await load(url)) as Record<string, unknown>;
}
