// Plain JavaScript, like the rest of the bootstrap: it runs before anything is compiled.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** npm may have skipped the install script; then the first use does its work. */
export function buildIfMissing() {
  // Bundled, this module lies in dist/, and as source in core/build/.
  const root = new URL(
    import.meta.url.endsWith("/core/build/first-use.js") ? "../../" : "../",
    import.meta.url,
  );
  if (
    existsSync(new URL("build/Release/.complete", root)) &&
    existsSync(new URL("dist/cli.js", root))
  )
    return;
  console.error(
    "smc: building, since npm did not at install. This happens once, and takes a minute or two.",
  );
  const main = fileURLToPath(new URL("core/build/main.js", root));
  const { status } = spawnSync(process.execPath, [main, "--if-missing"], {
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}
