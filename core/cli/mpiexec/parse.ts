/** Reads the command lines of mpimon, mpirun and mpiexec. All three take the same options. */
import type { Command } from "commander";
import type { ScaliOption } from "../../../plugins/commands/scali/options.js";
import { closest, UserError } from "../../util/errors.js";
import { layerOf, settings } from "../../../plugins/commands/scali/config.js";
import { parseCount, type Entry } from "../../job/placement.js";
import { launcherOptions, type LauncherOption } from "./options.js";
import { Request } from "./request.js";

function helpFor(name: string, { key, instead }: ScaliOption): string {
  if (instead) return `no effect: ${instead}`;
  return key ? `sets ${key}` : `as SCAMPI_${name.toUpperCase()}`;
}

export const scaliOptions = [...settings].map(([name, setting]): LauncherOption => ({
  names: [name],
  takes: setting.value ? [setting.value.toUpperCase()] : [],
  help: helpFor(name, setting),
  async apply(request, [text = "1"], source) {
    if (setting.instead) request.idle.set(source, setting.instead);
    else request.layers.push(await layerOf(setting, text, source));
  },
}));

export class Parser {
  readonly request = new Request();
  private readonly options = new Map<string, LauncherOption>();

  /** `run` has the options of `smc run`, which are taken too. */
  constructor(
    private readonly name: string,
    private readonly words: string[],
    run: Command,
  ) {
    const own = run.options.flatMap(({ long, required }): LauncherOption[] => {
      const apply: LauncherOption["apply"] = ({ runWords }, values) =>
        void runWords.push([long, ...values].join("="));
      const takes = required ? ["VALUE"] : [];
      return long ? [{ names: [long.slice(2)], takes, help: "", apply }] : [];
    });
    // Where a name is both Scali's and smc run's, the number of dashes tells which is meant.
    for (const [dashes, preferred] of [
      ["-", [...own, ...scaliOptions]],
      ["--", [...scaliOptions, ...own]],
    ] as const) {
      for (const option of [...preferred, ...launcherOptions])
        for (const it of option.names) this.options.set(dashes + it, option);
    }
  }

  /** [options] PROGRAM [ARGS...] [: [options] PROGRAM [ARGS...]]... */
  async readPrograms(): Promise<void> {
    do await this.readProgram(":");
    while (this.words.shift() !== undefined);
  }

  /** [options] PROGRAM [ARGS...] -- HOST [COUNT]... [-- PROGRAM [ARGS...] -- HOST [COUNT]...]... */
  async readProgramsWithHosts(): Promise<void> {
    do {
      const part = await this.readProgram("--");
      if (this.words.shift() !== undefined) part.hosts = await hostsIn(this.upTo("--"));
    } while (this.words.shift() !== undefined);
  }

  private async readProgram(end: string): Promise<ReturnType<Request["addProgram"]>> {
    while (/^-(?!-?$)/.test(this.words[0] ?? "")) await this.readOption(this.words.shift()!);
    if (end !== "--" && this.words[0] === "--") this.words.shift();
    const [path, ...args] = this.upTo(end);
    if (path === undefined) throw new UserError(`${this.name}: a program is missing; see -help`);
    return this.request.addProgram([path, ...args]);
  }

  private upTo(end: string): string[] {
    const index = this.words.indexOf(end);
    return this.words.splice(0, index < 0 ? this.words.length : index);
  }

  private async readOption(word: string): Promise<void> {
    const [, typed = word, attached] =
      /^(-[\w-]+)=(.*)$/s.exec(word) ?? /^(-n)(\d+)$/.exec(word) ?? [];
    const option = this.options.get(typed);
    if (!option) {
      const best = closest(typed, this.options.keys());
      const hint = best ? `Did you mean ${best}?` : `\`${this.name} -help\` lists them.`;
      throw new UserError(`${this.name}: there is no option ${typed}. ${hint}`);
    }
    const { takes = [] } = option;
    if (attached !== undefined) {
      if (takes.length === 0) throw new UserError(`${typed} takes no value`);
      this.words.unshift(attached);
    }
    // MPICH takes -env NAME=VALUE as well as -env NAME VALUE.
    const joined = takes[0] === "NAME" && /^([^=]+)=(.*)$/s.exec(this.words[0] ?? "");
    if (joined) this.words.splice(0, 1, ...joined.slice(1));
    if (this.words.length < takes.length)
      throw new UserError(`${typed} needs a value: ${typed} ${takes.join(" ")}`);
    await option.apply(this.request, this.words.splice(0, takes.length), typed);
  }
}

async function hostsIn(words: readonly string[]): Promise<Entry[]> {
  const { HostList } = await import("../../job/hosts/lists.js");
  const { splitList } = await import("../../job/hosts/brackets.js");
  const source = 'the list after "--"';
  const isCount = (word = ""): boolean => /^[-+]?\d+$/.test(word);
  const items = words.flatMap(splitList);
  const list = new HostList();
  while (items.length > 0) {
    const item = items.shift()!;
    if (isCount(item)) throw new UserError(`${source}: the count ${item} follows no host`);
    const count = isCount(items[0]) ? items.shift() : undefined;
    list.add(item, source, count ? parseCount(count, `the count of ${item}`) : undefined);
  }
  return list.complete(source);
}
