/** Presses Tab in the real shells. */
import { expect } from "chai";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { greeter } from "../support/greeter.js";
import { execute, lines, scratch, smc, succeeded } from "../support/smc.js";

/** What is typed, and the line after one Tab. */
const cases = [
  ["smc doc", "smc doctor "],
  ["smc c+", "smc c++ "],
  ["smc run --hostf", "smc run --hostfile"],
  ["smc run -n 4 --hosts ann@a:4,b --rsh 'ssh -p 22' --surv", /--survive $/],
  ["smc run --placement cy", "smc run --placement cyclic "],
  ["smc run --bind-to=nu", "smc run --bind-to=numa "],
  ["smc run --hostfile sol", "smc run --hostfile solver.ts "],
  ["smc run --timeout sol", /--timeout sol$/],
  ["smc run -n 2 sol", "smc run -n 2 solver.ts "],
  ["smc run solver.ts --surv", /--surv$/],
  ["smc run solver.ts sol", "smc run solver.ts solver.ts "],
  ["smc analyze job --perf", "smc analyze job --perfetto"],
  ["smc det stat --res", "smc det stat --reset "],
  ["smc plugins ch", "smc plugins check "],
  ["smc completion fi", "smc completion fish "],
  ["smc single", /single$/],
  ["smc gre", "smc greet "],
  ["smc run --greet", "smc run --greeting"],
];

/** Types each line and a Tab into a shell on a terminal. Ctrl-T then saves the line, and clears it. */
const onTerminal = `
zmodload zsh/zpty
zpty shell $1
zpty -w shell ". ./setup; echo READY\\$((1 + 1))"
zpty -r shell seen '*READY2*'
shift
for typed; do
  zpty -w -n shell "$typed"$'\\t\\C-t'
  zpty -r shell seen '*SAVED*'
done
zpty -d shell
cat saved`;

async function typed(cwd, shell, setup) {
  writeFileSync(join(cwd, "setup"), setup);
  const words = ["-fc", onTerminal, "zsh", shell, ...cases.map(([line]) => line)];
  return lines(succeeded(await execute("zsh", words, { cwd, env: { TERM: "vt100" } })).stdout);
}

const zshKeys = `
save() { print -r -- "$BUFFER" >>saved; BUFFER=; print SAVED }
zle -N save; bindkey -e; bindkey '^T' save`;

const shells = {
  bash: (cwd) =>
    typed(
      cwd,
      "bash --norc",
      `. ./script
      save() { echo "$READLINE_LINE" >>saved; READLINE_LINE=; echo SAVED; }
      bind -x '"\\C-t": save'`,
    ),
  zsh: (cwd) => typed(cwd, "zsh -f", `autoload compinit; compinit -u -D; . ./script${zshKeys}`),
  // Fish can list the candidates with no terminal. It also offers those that only contain the word.
  async fish(cwd) {
    const each = "source script; for line in $argv; echo (complete -C $line); end";
    const words = ["--no-config", "-c", each, ...cases.map(([line]) => line)];
    const { stdout, stderr } = succeeded(await execute("fish", words, { cwd }));
    expect(stderr).to.equal("");
    return cases.map(([line], index) => {
      const [candidate] = stdout.split("\n")[index].split("\t");
      return candidate ? `${line.replace(/\S*$/, candidate)} ` : line;
    });
  },
};

for (const [shell, complete] of Object.entries(shells)) {
  describe(`completion in ${shell}`, () => {
    if (shell === "fish") needsPackage("fish", "fish");
    else needsPackage("zsh", "zsh");

    it("has commands, options, values and files, those of plugins included", async () => {
      const cwd = scratch({ ...greeter, "solver.ts": "" });
      const { stdout } = succeeded(await smc(["completion", shell], { cwd }));
      writeFileSync(join(cwd, "script"), stdout);
      const completed = await complete(cwd);
      expect(existsSync(join(cwd, "ran")), "a help text ran as a command").to.equal(false);
      cases.forEach(([, wanted], index) =>
        expect(completed[index]).to[wanted instanceof RegExp ? "match" : "include"](wanted),
      );
    });

    if (shell === "zsh") {
      it("works from a file in fpath", async () => {
        const cwd = scratch({ "solver.ts": "" });
        writeFileSync(join(cwd, "_smc"), succeeded(await smc(["completion", shell])).stdout);
        const setup = `fpath=($PWD $fpath); autoload compinit; compinit -u -D${zshKeys}`;
        expect((await typed(cwd, "zsh -f", setup))[0]).to.equal("smc doctor ");
      });
    }
  });
}

describe("smc completion", () => {
  it("names the shells that it knows", async () => {
    const { status, stderr } = await smc(["completion", "csh"]);
    expect(status).to.equal(2);
    expect(stderr).to.match(/csh.*bash, zsh, fish/);
  });
});
