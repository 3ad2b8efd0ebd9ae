/** The job that a command line of mpimon, mpirun or mpiexec asks for, as it is being read. */
import type { Layer } from "../../config/config.js";
import type { Part } from "../../job/placement.js";

export class Request {
  readonly parts: Part[] = [];
  /** What the options have said of the program that comes next. */
  next: Partial<Part> = {};
  /** For the ranks of every program. */
  readonly environment: Record<string, string> = {};
  readonly layers: Layer[] = [];
  /** Those options that are `smc run`'s own. */
  readonly runWords: string[] = [];
  /** For each option that has no effect, why not. */
  readonly idle = new Map<string, string>();
  quiet = false;
  showOnly = false;

  set(source: string, values: object): void {
    this.layers.push({ source, values });
  }

  addProgram([path, ...args]: readonly [string, ...string[]]): Part {
    const part = { ...this.next, path, args };
    this.parts.push(part);
    this.next = {};
    return part;
  }
}
