/** Where SMC's own files lie. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This module runs from dist/, or as source in the tests. */
export const root = fileURLToPath(import.meta.url).replace(/(dist|core\/util)\/[^/]*$/, "");

/** The prebuilt package has x86-64 in build/Release, and this beside it. bin/smc chooses alike. */
const isPrebuiltArm = process.arch === "arm64" && existsSync(join(root, "build/arm64"));

/** The native build, laid out like any MPI install. SMC_BUILD=Debug picks the sanitized one. */
export const prefix = join(
  root,
  "build",
  process.env.SMC_BUILD ?? (isPrebuiltArm ? "arm64" : "Release"),
);

export const libraries = join(prefix, "lib");

/** The path of a native module or helper program that ships with SMC. */
export function nativeFile(name: string): string {
  return join(libraries, "smc", name);
}

export function builtScript(name: string): string {
  return join(root, "dist", name);
}
