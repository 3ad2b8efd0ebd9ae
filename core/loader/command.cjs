// Runs the `smc` command, dist/cli.cjs, from bytecode that the build has saved. Parsing it would take
// longer than all else in starting a job. V8 passes over bytecode that another Node has made.
const { existsSync, readFileSync, renameSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const source = join(__dirname, "../../dist/cli.cjs");
const bytecode = join(__dirname, "../../dist/cli.bytecode");

function run() {
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  const script = new Script(readFileSync(source, "utf8"), { filename: source, cachedData });
  script.runInThisContext()(require, require("node:url").pathToFileURL(source).href);
  return script;
}

module.exports = { bytecode, run };

// For the build (warm-up.ts): runs a command, and saves the functions that it has used.
if (require.main === module) {
  const script = run();
  process.on("exit", () => {
    writeFileSync(`${bytecode}.new`, script.createCachedData());
    renameSync(`${bytecode}.new`, bytecode);
  });
}
