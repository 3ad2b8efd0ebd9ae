/** Plugin packages, as their authors and users handle them. */
import { expect } from "chai";
import { cpSync, existsSync, readdirSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { execute, lines, root, scratch, smc, succeeded } from "./smc.js";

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

/** The folder of a package from `smc plugins new`. */
export async function made(kind, name) {
  const cwd = scratch();
  succeeded(await smc(["plugins", "new", kind, name], { cwd }));
  return join(cwd, name.replace(/.*\//, ""));
}

/** The text with one part replaced, which must be there. */
export function changed(text, from, to) {
  expect(text).to.include(from);
  return text.replace(from, to);
}

/** The work tree as it stands, committed or not, with nothing built or installed. */
export async function copyOfTree() {
  const copy = scratch();
  const listing = ["ls-files", "--cached", "--others", "--exclude-standard"];
  const { stdout } = succeeded(
    await execute("git", listing, { cwd: root, env: { HOME: homedir() } }),
  );
  for (const file of lines(stdout).filter((it) => existsSync(join(root, it))))
    cpSync(join(root, file), join(copy, file));
  return copy;
}
