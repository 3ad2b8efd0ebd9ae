/** The correct C programs of the tests, for the checks that apply to all of them. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compiled, program } from "./programs.js";
import { job, root, scratch } from "./smc.js";

const functions = join(root, "test/mpi/functions");

/** By name: the source, and the words of `smc run` before it and after it. */
export const correctPrograms = {
  ...Object.fromEntries([
    ...[
      "messages",
      "datatypes",
      "communicators",
      "collective-forms",
      "errors",
      "files",
      "threads",
      "thread-constructors",
    ].map((name) => [`${name}.c`, { source: `mpi/${name}.c` }]),
    ...readdirSync(functions)
      .filter((name) => name.endsWith(".c"))
      .map((name) => [
        `functions/${name}`,
        { source: join(functions, name), flags: ["-O0", `-I${program("")}`] },
      ]),
  ]),
  "collectives.c": { source: "collectives.c", ranks: 5 },
  "collectives.c between groups": { source: "collectives.c", ranks: 5, args: ["inter"] },
  "windows.c": { source: "windows.c", ranks: 2, args: [1] },
  "progress.c": { source: "mpi/progress.c", ranks: 2 },
  "progress.c with threads": { source: "mpi/progress.c", ranks: 2, args: ["multiple"] },
  "sessions.c in turn": { source: "mpi/sessions.c", ranks: 3, args: ["in-turn"] },
  "sessions.c in threads": { source: "mpi/sessions.c", ranks: 3, args: ["threads-after-init"] },
  "multicast.c": { source: "mpi/multicast.c", ranks: 3, args: [1, 100] },
  "large.c": { source: "mpi/large.c", ranks: 2, args: ["allocated"] },
  "traffic.c": { source: "traffic.c", ranks: 3, args: [1, 4] },
  "adjacent-tags.c": { source: "cases/adjacent-tags.c", ranks: 2 },
  "errors-on-self.c": { source: "cases/errors-on-self.c", ranks: 1 },
  "mistakes.c with none": { source: "mistakes.c", ranks: 3, args: ["correct"] },
};

/** What a program finds in its working directory. */
export const filesFor = {
  "functions/tool.c": {
    ".smcrc": "{ launch_timeout: 45.5, placement: cyclic, plugins: { eager: { threshold: 2K } } }",
  },
};

export const hasThreads = (name) =>
  readFileSync(program(correctPrograms[name].source), "utf8").includes("pthread_create");

export async function runCorrect(name, { words = [], flags = [], env = {} } = {}) {
  const { source, ranks = 4, args = [], flags: own = [] } = correctPrograms[name];
  const app = await compiled(source, ["-pthread", ...own, ...flags], env);
  return job(["-n", ranks, ...words, app, ...args], { env, cwd: scratch(filesFor[name]) });
}
