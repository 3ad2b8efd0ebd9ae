// Plain JavaScript, like the rest of the bootstrap: it runs before anything is compiled.
const { existsSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "../..");

// npm only warns of an old Node, on which SMC would fail in some obscure way.
if (parseInt(process.versions.node) < 20) {
  const wanted = require("../../package.json").engines.node.replace(">=", "");
  console.error(
    `smc: SMC needs Node.js ${wanted} or later, but ${process.execPath} is ${process.version}`,
  );
  process.exit(1);
}

/** @param {string} path */
const has = (path) => existsSync(join(root, path));

function isBuilt() {
  return (has("build/Release/.complete") || has("build/arm64/.complete")) && has("dist/cli.cjs");
}

/** npm may have skipped the install script; then the first use does its work. */
function buildIfMissing() {
  if (isBuilt()) return;
  if (!has("binding.gyp")) {
    console.error(`smc: the prebuilt package in ${root} is incomplete. Install it again`);
    process.exit(1);
  }
  console.error(
    "smc: building, since npm did not at install. This happens once, and takes about a minute.",
  );
  const { status } = require("node:child_process").spawnSync(
    process.execPath,
    [join(root, "core/build/main.js"), "--if-missing"],
    { stdio: ["ignore", 2, 2] },
  );
  if (status !== 0) process.exit(status ?? 1);
}

module.exports = { isBuilt, buildIfMissing };
