// npm run coverage [-- MOCHA'S ARGUMENTS]
// It builds and tests a copy of the work tree, so that the usual build is never instrumented.
import { transformSync } from "esbuild";
import { CoverageReport } from "monocart-coverage-reports";
import { execFileSync, spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../../", import.meta.url));
const reports = join(root, "build/coverage");
const copy = join(reports, "tree");
const v8Counts = join(reports, "v8");

const remove = (path) => rmSync(path, { recursive: true, force: true });

function fail(message) {
  console.error(`coverage: ${message}`);
  process.exit(1);
}

/** Runs a command in the copy, and says whether it succeeded. */
function succeeds([command, ...words], variables = {}) {
  const env = { ...process.env, SMC_COVERAGE: "1", ...variables };
  return spawnSync(command, words, { cwd: copy, env, stdio: "inherit" }).status === 0;
}

function run(command, variables) {
  if (!succeeds(command, variables)) fail(`this failed in ${copy}: ${command.join(" ")}`);
}

/** The copy keeps its build, and files keep their times, so only what changed is compiled again. */
function copyWorkTree() {
  mkdirSync(copy, { recursive: true });
  for (const name of readdirSync(copy)) if (name !== "build") remove(join(copy, name));
  const list = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const file of execFileSync("git", list, { cwd: root, encoding: "utf8" }).split("\0")) {
    if (file && existsSync(join(root, file)))
      cpSync(join(root, file), join(copy, file), { preserveTimestamps: true });
  }
  symlinkSync(join(root, "node_modules"), join(copy, "node_modules"));
  // The tests of installing ask git for the list of files too.
  run(["git", "init", "--quiet", "--template="]);
  mkdirSync(join(copy, ".git/info"));
  writeFileSync(join(copy, ".git/info/exclude"), "/node_modules\n");
}

function build() {
  const flags = { CXXFLAGS: "--coverage -fprofile-update=atomic -O0", LDFLAGS: "--coverage" };
  run([process.execPath, "core/build/main.js"], flags);
  // The build has run a job, and an earlier run has left its counts.
  run(["find", "build", "-name", "*.gcda", "-delete"]);
  for (const name of ["v8", "typescript", "cpp", "gcov.log"]) remove(join(reports, name));
}

function test(words) {
  const { scripts } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const command = words.length > 0 ? ["npx", "mocha", ...words] : ["npx", "--call", scripts.test];
  // Tests compare the stderr of ranks, where gcov would report a file that it cannot write.
  const variables = { NODE_V8_COVERAGE: v8Counts, GCOV_ERROR_FILE: join(reports, "gcov.log") };
  return succeeds(command, variables);
}

const isSource = (path) => /^(core|plugins|native\/bindings)\/.*\.(ts|c?js)$/.test(path);
const inCopy = (url) => relative(copy, fileURLToPath(url));

/** Gives an entry the JavaScript that V8 counted in, and the map from that to the source. */
function attachSource(entry) {
  const path = fileURLToPath(entry.url);
  if (path.endsWith(".ts")) {
    // As in core/loader/hooks.ts, or the offsets would differ.
    const { code, map } = transformSync(readFileSync(path), {
      loader: "ts",
      format: "esm",
      target: `node${process.versions.node}`,
      sourcefile: path,
      sourcemap: true,
    });
    Object.assign(entry, { source: code, sourceMap: JSON.parse(map), fake: false });
  } else if (existsSync(`${path}.map`)) {
    entry.sourceMap = JSON.parse(readFileSync(`${path}.map`, "utf8"));
    entry.sourceMap.sources = entry.sourceMap.sources.map((it) => resolve(dirname(path), it));
  }
}

/** A process that is killed as it exits leaves its counts half written. */
function dropTruncatedCounts() {
  for (const name of readdirSync(v8Counts)) {
    try {
      JSON.parse(readFileSync(join(v8Counts, name), "utf8"));
    } catch {
      remove(join(v8Counts, name));
    }
  }
}

async function reportTypeScript() {
  dropTruncatedCounts();
  const { summary } = await new CoverageReport({
    name: "SMC",
    baseDir: copy,
    dataDir: v8Counts,
    outputDir: join(reports, "typescript"),
    reports: ["v8", "v8-json"],
    logging: "error",
    entryFilter: ({ url }) => inCopy(url).startsWith("dist/") || isSource(inCopy(url)),
    sourceFilter: isSource,
    onEntry: attachSource,
    all: { dir: copy, filter: (path) => isSource(relative(copy, path)), transformer: attachSource },
  }).generate();
  console.log("\nTypeScript: build/coverage/typescript/index.html");
  for (const measure of ["lines", "functions", "branches"]) {
    const { pct, covered, total } = summary[measure];
    console.log(`${measure}: ${pct}% (${covered} out of ${total})`);
  }
  remove(v8Counts);
}

function reportCpp() {
  console.log("\nC++: build/coverage/cpp/index.html");
  mkdirSync(join(reports, "cpp"));
  run([
    ...["gcovr", "--filter=native/", "--filter=plugins/", "--object-directory=build"],
    ...["--exclude-throw-branches", "--exclude-unreachable-branches", "--print-summary"],
    `--html-details=${join(reports, "cpp/index.html")}`,
    `--json-summary=${join(reports, "cpp/coverage-summary.json")}`,
    "build/Release",
  ]);
}

if (spawnSync("gcovr", ["--version"]).error)
  fail("gcovr must be on PATH. On Debian or Ubuntu: apt-get install gcovr");

copyWorkTree();
build();
const passed = test(process.argv.slice(2));
await reportTypeScript();
reportCpp();
if (!passed) fail("some tests failed, so the reports may lack what those would have run");
