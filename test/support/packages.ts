/** Plugin packages, as their authors and users handle them. */
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execute, root, scratch, succeeded } from "./smc.js";

/** Settings of the npm that runs the tests would otherwise be taken for this one's. */
const unset = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_/i.test(name))
    .map((name) => [name, undefined]),
);

export async function npm(words, cwd) {
  const env = { ...unset, npm_config_offline: "true", npm_config_update_notifier: "false" };
  return succeeded(await execute("npm", words, { cwd, env }));
}

/** Packs a package, and installs it beside this SMC in a project that has only these files. */
export async function projectWith(folder, files = {}) {
  const project = scratch({ "package.json": "{}", ...files });
  await npm(["pack", folder], project);
  const tarball = readdirSync(project).find((name) => name.endsWith(".tgz"));
  await npm(["install", "--no-audit", `./${tarball}`], project);
  symlinkSync(root, join(project, "node_modules/smc"));
  return project;
}
