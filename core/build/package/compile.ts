/** Compiles the native code for one architecture of the package, in a copy of its sources. */
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import type { BuiltIn } from "../../kernel/plugin.js";
import { UserError } from "../../util/errors.js";
import { update } from "../../util/generated-files.js";
import { root } from "../../util/paths.js";
import { addonApi, compileNative } from "../native.js";
import type { Architecture, Toolchain } from "./toolchain.js";

const SYSTEM_HEADERS = ["/usr/local/include", "/usr/include"];

/**
 * Each library has a private copy of what it uses of libstdc++. None of it is exported, not even an
 * instance of a template: the program's own instance would take its place, and might allocate with
 * the program's operator new what this copy's operator delete then frees.
 */
const VERSION_SCRIPT = `{
  local: _ZSt*; _ZNS*; _ZNKS*; _ZZNS*; _ZZNKS*; _ZT[ISV]S*; _ZT[ISV]NS*; _ZN9__gnu_cxx*; _ZNK9__gnu_cxx*;
};
`;

export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((it) => !it.isDirectory())
    .map((it) => relative(folder, join(it.parentPath, it.name)));
}

/** A file that has not changed keeps its time, so make compiles only what has. */
function mirror(from: string, to: string): void {
  const names = filesIn(from).filter((it) => /\.(cc|h|inc|gypi)$/.test(it));
  for (const name of names) update(join(to, name), readFileSync(join(from, name), "utf8"));
  for (const name of filesIn(to)) if (!names.includes(name)) rmSync(join(to, name));
}

/** The cross compilers see none of this host's headers. These few are the same for every architecture. */
function copyVendorHeaders(builtIns: readonly BuiltIn[], to: string): void {
  for (const header of builtIns.flatMap(({ native }) => native?.header ?? [])) {
    const home = SYSTEM_HEADERS.find((it) => existsSync(join(it, header)));
    if (!home)
      throw new UserError(
        `the package has every device, so it needs ${header} in ${SYSTEM_HEADERS.join(" or ")}`,
        1,
      );
    const [folder] = header.split("/");
    mirror(join(home, folder!), join(to, folder!));
  }
}

/** Gives the folder with the libraries and programs. */
export async function compileFor(
  architecture: Architecture,
  { tool, linkFlags }: Toolchain,
  builtIns: readonly BuiltIn[],
  tree: string,
): Promise<string> {
  for (const folder of ["native", "plugins", "build/generated"])
    mirror(join(root, folder), join(tree, folder));
  mirror(addonApi, join(tree, "addon-api"));
  copyVendorHeaders(builtIns, join(tree, "vendor"));
  update(join(tree, "binding.gyp"), readFileSync(join(root, "binding.gyp"), "utf8"));
  update(join(tree, "private.map"), VERSION_SCRIPT);

  await compileNative(builtIns, {
    tree,
    addonApi: join(tree, "addon-api"),
    architecture,
    env: {
      ...process.env,
      CXX: tool("g++"),
      LINK: tool("g++"),
      AR: tool("ar"),
      CPPFLAGS: `-idirafter "${tree}/vendor"`,
      CXXFLAGS: "",
      LDFLAGS: [
        ...linkFlags,
        "-static-libstdc++",
        "-Wl,--exclude-libs=libstdc++.a,--gc-sections,--strip-debug",
        `-Wl,--version-script=${tree}/private.map`,
      ]
        .map((flag) => `"${flag}"`)
        .join(" "),
    },
  });
  return join(tree, "build/Release/lib");
}
