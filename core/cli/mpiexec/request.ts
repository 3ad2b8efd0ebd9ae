/** The job that a command line of mpiexec asks for, as it is being read. */
import type { Layer } from "../../kernel/config.js";
import type { Part } from "../../job/placement.js";
import type { Startup } from "../../config/startup.js";
import type { MpiexecOption, MpiexecRequest, PlacedJob } from "../../kernel/hooks/command.js";
import { UserError } from "../../util/errors.js";

/** The core's own options see more of the request than a plugin's do. */
export interface LauncherOption extends Omit<MpiexecOption, "apply"> {
  apply(request: Request, words: string[], source: string): void | Promise<void>;
}

export class Request implements MpiexecRequest {
  readonly parts: Part[] = [];
  /** What the options have said of the program that comes next. */
  next: Partial<Part> = {};
  /** For the ranks of every program. */
  readonly environment: Record<string, string> = {};
  readonly layers: Layer[] = [];
  /** Those options that are `smc run`'s own. */
  readonly runWords: string[] = [];
  /** For each option that has no effect, why not. */
  readonly ignored = new Map<string, string>();
  /** Words that an option stands for, which are read next. */
  readonly pending: string[] = [];
  /** The file that has the programs, if the command line does not. */
  programFile: { path: string; source: string } | undefined;
  quiet = false;
  /** Set if the job is only to be printed. */
  describe: ((job: PlacedJob) => string) | undefined;

  constructor(private readonly startup: Startup) {}

  set(source: string, values: object): void {
    this.layers.push({ source, values });
  }

  ignore(option: string, reason: string): void {
    this.ignored.set(option, reason);
  }

  dryRun(describe: (job: PlacedJob) => string): void {
    this.describe = describe;
  }

  /** A variable for ranks. One that SMC itself reads is also set here, before any rank starts. */
  variable(source: string, name: string, value: string): Record<string, string> {
    if (!/^[^=\s-][^=\s]*$/.test(name))
      throw new UserError(`${source}: "${name}" is not the name of a variable`);
    if (name === "LD_LIBRARY_PATH" || this.startup.readsVariable(name)) process.env[name] = value;
    return { [name]: value };
  }

  addProgram([path, ...args]: readonly [string, ...string[]]): void {
    this.parts.push({ ...this.next, path, args });
    this.next = {};
  }
}
