/** The prebuilt package, as a user gets it. */
import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join, resolve } from "node:path";
import { skipIf } from "../support/needs.js";
import { execute, scratch, succeeded } from "../support/smc.js";

export const tarball = process.env.TEST_PACKAGE && resolve(process.env.TEST_PACKAGE);

export function needsTarball() {
  skipIf(() => !tarball && "it needs the tarball from `npm run package`, named in TEST_PACKAGE");
}

/** A PATH with Node, a shell and these, and so with no compiler, make or Python. */
export function pathWith(...names) {
  const folder = scratch();
  symlinkSync(process.execPath, join(folder, "node"));
  for (const name of ["sh", "readlink", "dirname", "sed", "uname", ...names]) {
    const path = execFileSync("sh", ["-c", 'command -v "$0"', name], { encoding: "utf8" }).trim();
    symlinkSync(path, join(folder, basename(path)));
  }
  return folder;
}

/** npm keeps the user's registry and cache, but not the project of the npm that runs the tests. */
export const npmEnvironment = {
  HOME: homedir(),
  XDG_CACHE_HOME: scratch(),
  NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
  npm_config_local_prefix: undefined,
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};

/** Gives the folder of a project with these files, and the package installed. */
export async function projectWithPackage(files, ...options) {
  const cwd = scratch({ "package.json": '{ "type": "module" }', ...files });
  const env = { ...npmEnvironment, PATH: pathWith("npm") };
  succeeded(await execute("npm", ["install", ...options, tarball], { cwd, env }));
  return cwd;
}

export const SUM = `import { init } from "smc";
const world = init();
const sum: Int32Array = Int32Array.of(world.rank + 1);
world.allreduce(sum, sum, "sum");
console.log(world.values.bcast(String(sum[0]), 0));
`;
