/** The compilers of the prebuilt package, from conda-forge. They are fetched once. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../util/errors.js";
import { update } from "../../util/generated-files.js";
import { OLDEST_GLIBC_MINOR } from "../toolchain.js";

/** By Node's names. `prefix` is its folder in the package's build/; see core/util/paths.ts. */
export const architectures = {
  x64: { conda: "linux-64", triplet: "x86_64-conda-linux-gnu", prefix: "Release" },
  arm64: { conda: "linux-aarch64", triplet: "aarch64-conda-linux-gnu", prefix: "arm64" },
};

export type Architecture = keyof typeof architectures;

const GCC = 14;

/** The first makes the package's Fortran modules, and the rest have the same format of module. */
export const GFORTRANS = [10, 11, 12, 13, 14];

export interface Toolchain {
  /** The path of g++, ar, readelf and the like. */
  tool(name: string): string;
  /** For every link. */
  linkFlags: string[];
}

/** Gives its bin/. */
function environment(folder: string, packages: readonly string[]): string {
  const stamp = join(folder, ".packages");
  const wanted = JSON.stringify([folder, packages]);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return join(folder, "bin");

  console.error(`smc: installing ${packages.join(" and ")} from conda-forge`);
  rmSync(folder, { recursive: true, force: true });
  const words = ["create", "--yes", "--override-channels", "--channel=conda-forge"];
  const { error, status, stderr } = spawnSync(
    "micromamba",
    [...words, `--prefix=${folder}`, ...packages],
    { encoding: "utf8" },
  );
  if (error) throw new UserError("packaging needs micromamba on PATH, to fetch its compilers", 1);
  if (status !== 0)
    throw new UserError(`micromamba did not install ${packages.join(" ")}:\n${stderr.trim()}`, 1);
  update(stamp, wanted);
  return join(folder, "bin");
}

export function toolchainFor(architecture: Architecture, tools: string): Toolchain {
  const { conda, triplet } = architectures[architecture];
  const folder = join(tools, architecture);
  const bin = environment(folder, [
    `gxx_impl_${conda}=${GCC}`,
    `sysroot_${conda}=2.${OLDEST_GLIBC_MINOR}`,
  ]);
  const tool = (name: string): string => join(bin, `${triplet}-${name}`);
  // The specs that conda-forge installs would add its own folder to every run path.
  const specs = join(folder, "plain.specs");
  update(specs, execFileSync(tool("g++"), ["-dumpspecs"], { encoding: "utf8" }));
  return { tool, linkFlags: [`-specs=${specs}`] };
}

/** The modules name no type that differs between the architectures, so this host's serve all. */
export function fortranCompiler(tools: string): string {
  const { conda, triplet } = architectures[process.arch as Architecture];
  const bin = environment(join(tools, "fortran"), [`gfortran_impl_${conda}=${GFORTRANS[0]}`]);
  return join(bin, `${triplet}-gfortran`);
}
