// Runs the `smc` command, dist/cli.cjs, from saved bytecode. Parsing it would take longer than all
// else in starting a job.
const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const source = join(__dirname, "../../dist/cli.cjs");
/** What a build from source saves. It suits only one release of Node. */
const bytecode = join(__dirname, `../../dist/cli.${process.version}.bytecode`);

/** @param {string} text @param {Buffer} [cachedData] */
function start(text, cachedData) {
  const script = new Script(text, { filename: source, cachedData });
  script.runInThisContext()(require, require("node:url").pathToFileURL(source).href);
  return script;
}

function run() {
  const text = readFileSync(source, "utf8");
  // V8 counts no branches in code that comes from bytecode.
  if (process.env.NODE_V8_COVERAGE) return start(text);
  if (existsSync(bytecode)) return start(text, readFileSync(bytecode));
  return require("./bytecode-cache.cjs").startFromCache(source, text, start);
}

module.exports = { bytecode, run };

// For the build (warm-up.ts): runs a command, and saves the functions that it has used.
if (require.main === module) {
  const script = start(readFileSync(source, "utf8"));
  process.on("exit", () =>
    require("./bytecode-cache.cjs").save(bytecode, script.createCachedData()),
  );
}
