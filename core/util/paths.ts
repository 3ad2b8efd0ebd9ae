/** Where SMC's own files lie. */
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This module runs from dist/, or as source in the tests. */
export const root = fileURLToPath(import.meta.url).replace(/(dist|core\/util)\/[^/]*$/, "");

/** The native build, laid out like any MPI install. SMC_BUILD=Debug picks the sanitized one. */
export const prefix = join(root, "build", process.env.SMC_BUILD ?? "Release");

export const libraries = join(prefix, "lib");

/** The path of a native module or helper program that ships with SMC. */
export function nativeFile(name: string): string {
  return join(libraries, "smc", name);
}

export function builtScript(name: string): string {
  return join(root, "dist", name);
}
