/** `smc plugins new`: a copy of one of examples/plugins, under another name. */
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { update } from "../../util/generated-files.js";
import { choices, messageOf, UserError } from "../../util/errors.js";
import { root } from "../../util/paths.js";
import type { BuiltIn } from "../../kernel/plugin.js";

const examples = join(root, "examples/plugins");
const HEADERS = "include/smc";
/** What building or trying an example leaves in it. */
const LEFTOVERS = /\.(o|so|tgz)$|^package-lock\.json$/;

export function kinds(): string[] {
  return readdirSync(examples);
}

/** Makes a folder named after the package, and gives its path from here. */
export function scaffold(kind: string, packageName: string, builtIns: readonly BuiltIn[]): string {
  if (!kinds().includes(kind))
    throw new UserError(`there is no kind of plugin "${kind}". ${choices(kind, kinds(), "kinds")}`);
  const name = pluginName(packageName);
  if (name === "smc" || builtIns.some((builtIn) => builtIn.name === name && !builtIn.sharesName))
    throw new UserError(`the name "${name}" is taken by SMC itself`);
  const folder = basename(packageName);
  try {
    if (existsSync(folder) && readdirSync(folder).length > 0) throw new Error("it is not empty");
    const files = filesOf(join(examples, kind), packageName, name, resolve(folder));
    for (const [path, text] of Object.entries(files)) update(join(folder, path), text);
    // What `npm install` would do, so that the package can be tested at once.
    mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
    symlinkSync(root, join(folder, "node_modules/smc"));
    symlinkSync("../smc/bin/smc", join(folder, "node_modules/.bin/smc"));
  } catch (error) {
    throw new UserError(`cannot make the folder ${folder}: ${messageOf(error)}`);
  }
  return folder;
}

/** "@acme/smc-fast" holds the plugin "fast". */
function pluginName(packageName: string): string {
  const [, name] = /^(?:@[a-z0-9][\w.-]*\/)?(?:smc-)?([a-z][a-z0-9_-]*)$/.exec(packageName) ?? [];
  if (!name) {
    throw new UserError(
      `found "${packageName}", but a name starts with a small letter, and goes on with those, digits, - and _`,
    );
  }
  return name;
}

function filesOf(
  example: string,
  packageName: string,
  name: string,
  folder: string,
): Record<string, string> {
  const read = (file: string): string => readFileSync(join(example, file), "utf8");
  const oldName = pluginName((JSON.parse(read("package.json")) as { name: string }).name);
  const renamed = (text: string): string =>
    text.replace(new RegExp(`(smc-)?${oldName}(-(?=\\d))?`, "g"), (_, inPackage, inTarball) => {
      if (inTarball) return `${packageName.replace("@", "").replace("/", "-")}-`;
      return inPackage ? packageName : name;
    });

  const files: Record<string, string> = {};
  for (const entry of readdirSync(example, { withFileTypes: true }))
    if (entry.isFile() && !LEFTOVERS.test(entry.name))
      files[entry.name] = renamed(read(entry.name));
  const manifest = JSON.parse(files["package.json"]!) as { files: string[] };
  for (const header of manifest.files.includes("include")
    ? readdirSync(join(root, "native", HEADERS))
    : [])
    files[join(HEADERS, header)] = readFileSync(join(root, "native", HEADERS, header), "utf8");
  const devDependencies = { smc: `file:${relative(folder, root)}` };
  return {
    ...files,
    "package.json": `${JSON.stringify({ ...manifest, devDependencies }, null, 2)}\n`,
    ".gitignore": "node_modules/\n*.so\n*.tgz\n",
    ".npmrc": "# Else npm install would build the linked SMC again.\nignore-scripts=true\n",
  };
}
