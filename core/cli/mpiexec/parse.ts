/** Reads the options and programs of a command line in mpiexec's style. */
import type { Command } from "commander";
import type { CommandLine, HostItems } from "../../kernel/hooks/command.js";
import { closest, UserError } from "../../util/errors.js";
import { launcherOptions } from "./options.js";
import { wordsOfProgramFile } from "./program-file.js";
import type { LauncherOption, Request } from "./request.js";

export class Parser implements CommandLine {
  private readonly options = new Map<string, LauncherOption>();
  private hasReadFile = false;

  /** `run` has the options of `smc run`, which are taken too. */
  constructor(
    private readonly name: string,
    private readonly words: string[],
    readonly request: Request,
    run: Command,
    fromPlugins: readonly LauncherOption[],
  ) {
    const own = run.options.flatMap(({ long, required }): LauncherOption[] => {
      const apply: LauncherOption["apply"] = ({ runWords }, values) =>
        void runWords.push([long, ...values].join("="));
      const takes = required ? ["VALUE"] : [];
      return long ? [{ names: [long.slice(2)], takes, apply }] : [];
    });
    // Where a name is both a plugin's and smc run's, the number of dashes tells which is meant.
    for (const [dashes, preferred] of [
      ["-", [...own, ...fromPlugins]],
      ["--", [...fromPlugins, ...own]],
    ] as const) {
      for (const option of [...preferred, ...launcherOptions])
        for (const it of option.names) this.options.set(dashes + it, option);
    }
  }

  async readProgram(end: string): Promise<void> {
    await this.readOptions();
    const file = this.request.programFile;
    if (file && !this.hasReadFile) {
      if (this.words.length > 0)
        throw new UserError(`${file.source} has the programs, but "${this.words[0]}" follows it`);
      this.hasReadFile = true;
      this.words.push(...wordsOfProgramFile(file.path));
      await this.readOptions();
    }
    if (end !== "--" && this.words[0] === "--") this.words.shift();
    const [path, ...args] = this.upTo(end);
    if (path === undefined) throw new UserError(`${this.name}: a program is missing; see -help`);
    this.request.addProgram([path, ...args]);
  }

  placeOn(hosts: HostItems): void {
    this.request.parts.at(-1)!.hosts = [hosts];
  }

  next(): string | undefined {
    return this.words.shift();
  }

  upTo(end: string): string[] {
    const index = this.words.indexOf(end);
    return this.words.splice(0, index < 0 ? this.words.length : index);
  }

  private async readOptions(): Promise<void> {
    while (/^-(?!-?$)/.test(this.words[0] ?? "")) {
      await this.readOption(this.words.shift()!);
      this.words.unshift(...this.request.pending.splice(0));
    }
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
