// Plain JavaScript, like the rest of the bootstrap: it runs before anything is compiled.
const { existsSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "../..");

function isBuilt() {
  return ["build/Release/.complete", "dist/cli.cjs"].every((it) => existsSync(join(root, it)));
}

/** npm may have skipped the install script; then the first use does its work. */
function buildIfMissing() {
  if (isBuilt()) return;
  console.error(
    "smc: building, since npm did not at install. This happens once, and takes a minute or two.",
  );
  const { status } = require("node:child_process").spawnSync(
    process.execPath,
    [join(root, "core/build/main.js"), "--if-missing"],
    { stdio: ["ignore", 2, 2] },
  );
  if (status !== 0) process.exit(status ?? 1);
}

module.exports = { isBuilt, buildIfMissing };
