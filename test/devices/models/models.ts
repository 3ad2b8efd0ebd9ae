/** Builds the models of the vendors' libraries, and lays out fabrics for them: see fabric.h. */
import { expect } from "chai";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onHosts } from "../../support/hosts.js";
import { compiled } from "../../support/programs.js";
import { execute, root, scratch, succeeded } from "../../support/smc.js";

const models = {
  gm: { library: "libgm.so", sources: ["library", "card"] },
  sci: { library: "libsisci.so", sources: ["library"] },
};
const builds = new Map();

async function compiler(folder, words) {
  const [command, ...options] = (process.env.CXX ?? "g++").split(" ");
  succeeded(await execute(command, [...options, ...words], { cwd: folder }));
}

async function build(device) {
  const { library, sources } = models[device];
  const folder = scratch();
  const flags = ["-std=c++20", "-Wall", "-Wextra", "-Werror", "-fPIC", `-I${root}native/include`];
  const compile = (name) =>
    compiler(folder, [...flags, "-c", join(root, "test/devices/models", device, `${name}.cc`)]);
  await Promise.all([...sources, "misuse"].map(compile));
  await compiler(folder, ["-shared", "-o", library, ...sources.map((name) => `${name}.o`)]);
  await compiler(folder, ["-o", "misuse", "misuse.o", "-L.", `-l:${library}`]);
  return folder;
}

function built(device) {
  if (!builds.has(device)) builds.set(device, build(device));
  return builds.get(device);
}

/** Makes the SISCI library of a fabric one that has only the functions that are not re-entrant. */
export async function withoutReentrantSisci({ cwd }) {
  const object = join(await built("sci"), "library.o");
  const { stdout } = succeeded(await execute("nm", ["--defined-only", object]));
  const names = stdout.match(/_SISCI_PUBLIC_FUNC_MT_\w+$/gm);
  const renames = names.map((name) => `--redefine-sym=${name}=${name.replace("_MT_", "_ST_")}`);
  succeeded(await execute("objcopy", [...renames, object, "renamed.o"], { cwd }));
  await compiler(cwd, ["-shared", "-o", models.sci.library, "renamed.o"]);
  return { cwd };
}

const faultLines = (faults) => Object.entries(faults).flat().join(" ");

/**
 * A new fabric, as options for `smc`: its folder has a config that names the model.
 * `on` has the faults of single hosts, `options` is for the device, and the rest is config.
 */
export async function fabric(device, { faults = {}, on = {}, options = {}, ...config } = {}) {
  const { library } = models[device];
  const hostFaults = Object.entries(on).map(([host, its]) => [`faults.${host}`, faultLines(its)]);
  const cwd = scratch({ faults: faultLines(faults), ...Object.fromEntries(hostFaults) });
  copyFileSync(join(await built(device), library), join(cwd, library));
  const plugins = { ...config.plugins, [device]: { library: join(cwd, library), ...options } };
  writeFileSync(join(cwd, ".smcrc"), JSON.stringify({ ...config, plugins }));
  return { cwd };
}

/** Runs the model's misuse.cc. */
export async function misuse(device, mistake, faults = {}) {
  const { cwd } = await fabric(device, { faults });
  const program = join(await built(device), "misuse");
  return execute(program, [mistake], { cwd, env: { LD_LIBRARY_PATH: cwd } });
}

/** `rules` has, for each mistake, the words that the model must abort with. */
export async function expectAborts(device, rules) {
  succeeded(await misuse(device, "none"));
  for (const [mistake, rule] of Object.entries(rules)) {
    const { signal, stderr } = await misuse(device, mistake);
    expect(signal, mistake).to.equal("SIGABRT");
    expect(stderr, mistake).to.include(rule);
  }
}

/** The words that run the traffic test. */
export const traffic = async (seed, rounds = 6) => [await compiled("traffic.c"), seed, rounds];

/** `smc run` with a rank on each of three test hosts. It must succeed, and gives its `report` too. */
export async function onThreeHosts(words, { cwd }) {
  const run = `"$SMC" run --hosts n1,n2,n3 --rsh "$RSH" --report report.json ${words.join(" ")}`;
  const result = succeeded(await onHosts(3, run, { cwd }));
  return { ...result, report: JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")) };
}

/** { "0-1": "gm0", "0-2": "gm0 tcp" }: the devices that carried each pair, in either direction. */
export function devicesByPair({ links }) {
  const pairs = {};
  for (const { from, to, device } of links.filter((it) => it.from !== it.to)) {
    (pairs[[from, to].sort().join("-")] ??= new Set()).add(device);
  }
  return Object.fromEntries(
    Object.entries(pairs).map(([pair, devices]) => [pair, [...devices].sort().join(" ")]),
  );
}
