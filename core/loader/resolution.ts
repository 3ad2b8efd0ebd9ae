/** What a specifier means to SMC, alike for import and require. */
import { basename, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { dist } from "./built.js";

const LOOK_UP = "smc-resolve:";

/** The URL behind "smc", "smc/plugin" and the like, wherever the importer lies. */
export const ownModules: ReadonlyMap<string, string> = new Map(
  Object.entries(manifest.exports).flatMap(([path, entry]) =>
    typeof entry === "string" ? [] : [[join("smc", path), dist + basename(entry.default)] as const],
  ),
);

/** What else a relative import may mean in TypeScript. */
export function alternatives(specifier: string): string[] {
  if (!/^(\.|\/|file:)/.test(specifier)) return [];
  if (/\.[cm]?js$/.test(specifier)) return [specifier.replace(/js$/, "ts")];
  return [".ts", ".js", "/index.ts", "/index.js"].map((ending) => specifier + ending);
}

/** The result of `attempt` for the specifier or an alternative; else the error for the specifier. */
export function firstThatResolves<Found>(
  specifier: string,
  attempt: (specifier: string) => Found,
): Found {
  try {
    return attempt(specifier);
  } catch (error) {
    for (const alternative of alternatives(specifier)) {
      try {
        return attempt(alternative);
      } catch {
        // The first error names what the program wrote.
      }
    }
    throw error;
  }
}

/** A specifier that names its importer too, since import.meta.resolve takes none. */
export function withImporter(specifier: string, parentURL: string): string {
  return LOOK_UP + JSON.stringify([specifier, parentURL]);
}

export function splitImporter(
  specifier: string,
): [specifier: string, parentURL: string] | undefined {
  if (!specifier.startsWith(LOOK_UP)) return undefined;
  return JSON.parse(specifier.slice(LOOK_UP.length)) as [string, string];
}
