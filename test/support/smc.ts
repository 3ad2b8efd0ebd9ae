/** Runs the real `smc`, in scratch folders, away from the config of whoever runs the tests. */
import { expect } from "chai";
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../", import.meta.url));
export const SMC = join(root, "bin/smc");

const scratchRoot = mkdtempSync(join(tmpdir(), "smc-test-"));
process.on("exit", () => rmSync(scratchRoot, { recursive: true, force: true }));

/** A new folder with these files in it. It goes when the tests end. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(scratchRoot, "t"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { mode: 0o755 });
  }
  return folder;
}

const empty = scratch();
// Extra certificates cost each Node process tens of milliseconds, and only installing needs them.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(SMC_|SCAMPI_|SCAFUN_|SLURM_|PBS_|XDG_CONFIG_HOME|NODE_EXTRA_CA_CERTS)/.test(name),
);
export const environment = {
  ...Object.fromEntries(inherited),
  HOME: empty,
  SMC_SYSTEM_CONFIG: empty,
  SMC_SYSLOG: join(empty, "no-syslog"),
};

/** Options: cwd, env (added to the usual), input, seconds (after which it is killed). */
export function start(command, words, options = {}) {
  const { cwd = empty, env, input = "", seconds = 100 } = options;
  const child = spawn(command, words.map(String), {
    cwd,
    env: { ...environment, ...env },
    timeout: seconds * 1000,
    killSignal: "SIGKILL",
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (output[stream] += text));
  child.stdin.on("error", () => {}).end(input);
  const ended = new Promise((resolve, reject) => {
    child
      .on("error", reject)
      .on("close", (status, signal) => resolve({ status, signal, ...output }));
  });
  return { child, output, ended };
}

/** Gives { status, signal, stdout, stderr }. */
export const execute = (command, words, options) => start(command, words, options).ended;
export const smc = (words, options) => execute(SMC, words, options);

/** Passes the result on if the status is 0, and otherwise fails with all of the output. */
export function succeeded(result) {
  expect(result.status, `${result.signal ?? ""}\n${result.stdout}${result.stderr}`).to.equal(0);
  return result;
}

/** `smc run` that must succeed. The result also has the job's `report`. */
export async function job(words, options) {
  const file = join(scratch(), "report.json");
  const result = succeeded(await smc(["run", "--report", file, ...words], options));
  return { ...result, report: JSON.parse(readFileSync(file, "utf8")) };
}

export const lines = (text) => text.split("\n").filter(Boolean);
export const devicesOf = (report) => [...new Set(report.links.map((link) => link.device))].sort();
export const protocolsOf = (report) =>
  [...new Set(report.links.flatMap((link) => Object.keys(link.protocols)))].sort();

/** Waits for something that another process brings about. */
export async function until(holds, seconds = 30) {
  const deadline = Date.now() + seconds * 1000;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`this did not come true in ${seconds} s: ${holds}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
