/**
 * The package's dependencies. pnpm fails, and npm warns, if any has an install script. The scripts
 * of ours only stand in for a missing platform package, so those come bundled, without them.
 */
import { cpSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import manifest from "../../../package.json" with { type: "json" };
import { update } from "../../util/generated-files.js";
import { root } from "../../util/paths.js";

type Versions = Record<string, string>;

interface Locked {
  version: string;
  dependencies?: Versions;
  optionalDependencies?: Versions;
  hasInstallScript?: boolean;
  /** Only a platform package, which holds one binary, has these. */
  os?: string[];
  cpu?: string[];
}

const FOR_BUILDS = ["node-addon-api", "node-gyp"];
const NOT_BUNDLED = /^(bin|build|binding\.gyp)$/;

const readJson = (path: string): unknown => JSON.parse(readFileSync(path, "utf8"));

/** Gives the fields for its package.json. */
export function stageDependencies(staged: string, architectures: readonly string[]): object {
  const { packages } = readJson(join(root, "package-lock.json")) as {
    packages: Record<string, Locked>;
  };
  const locked = (name: string): Locked => packages[`node_modules/${name}`]!;
  const needs = (name: string): string[] =>
    Object.keys({ ...locked(name).dependencies, ...locked(name).optionalDependencies });
  const hasScript = (name: string): boolean =>
    Boolean(locked(name).hasInstallScript) || needs(name).some(hasScript);

  const optionalDependencies: Versions = {};
  function bundle(name: string): void {
    const [from, to] = [root, staged].map((it) => join(it, "node_modules", name)) as [
      string,
      string,
    ];
    cpSync(from, to, {
      recursive: true,
      filter: (path) => !NOT_BUNDLED.test(relative(from, path)),
    });
    const dependencies: Versions = {};
    for (const other of needs(name)) {
      const { version, os, cpu } = locked(other);
      if (!os) {
        dependencies[other] = version;
        bundle(other);
      } else if (os.includes("linux") && cpu?.some((it) => architectures.includes(it))) {
        optionalDependencies[other] = version;
      }
    }
    const dropped = {
      scripts: undefined,
      gypfile: undefined,
      bin: undefined,
      optionalDependencies: undefined,
    };
    const own = { ...(readJson(join(from, "package.json")) as object), ...dropped, dependencies };
    update(join(to, "package.json"), JSON.stringify(own, undefined, 2));
  }

  const wanted = Object.entries(manifest.dependencies).filter(
    ([name]) => !FOR_BUILDS.includes(name),
  );
  const bundleDependencies = wanted.map(([name]) => name).filter(hasScript);
  bundleDependencies.forEach(bundle);
  return { dependencies: Object.fromEntries(wanted), optionalDependencies, bundleDependencies };
}
