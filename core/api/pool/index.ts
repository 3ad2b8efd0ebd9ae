/** A pool of worker processes, on this host or others, that run the functions of one module. */
import { pathToFileURL } from "node:url";
import { onAbort } from "../abort.js";
import { MpiError, refuse, shown } from "../error.js";
import { checkCount, pathOf, type SpawnOptions } from "../spawn.js";
import { hasJoined, init } from "../world.js";
import { Mapping, type Inputs, type Progress } from "./mapping.js";
import { Scheduler, type Order } from "./scheduler.js";
import { startWorkers } from "./workers.js";

type Task = (...args: never[]) => unknown;
type Names<Module> = {
  [Name in keyof Module]: Module[Name] extends Task ? Name : never;
}[keyof Module] &
  string;
type Arguments<It> = It extends (...args: infer Args) => unknown ? Args : never;
type Result<It> = It extends (...args: never[]) => infer Value ? Awaited<Value> : never;

/** Limits on a task. */
export interface TaskOptions {
  /** Rejects with its reason. Tasks that wait are dropped, and one that runs loses its worker. */
  signal?: AbortSignal;
  /** Milliseconds for which each task may run. It then loses its worker, and rejects with a TimeoutError. */
  timeout?: number;
}

/** Options of `map` and `stream`. */
export interface MapOptions extends TaskOptions {
  /** Called as results come, which for small tasks is many at a time. */
  onProgress?(progress: Progress): void;
}

/** These hold for the whole process, so its first pool decides them. */
interface JobOptions {
  devices?: string | readonly string[];
  launcher?: string;
  rsh?: string;
}

/** Options of `pool`. */
export interface PoolOptions extends JobOptions, Pick<SpawnOptions, "hosts" | "cwd" | "env"> {
  /** By default the slots of the hosts, else the cores. */
  workers?: number;
  /** How often a task is run again when its worker dies; by default 2. */
  retries?: number;
  /** For every task that has none of its own. */
  timeout?: number;
}

const MOST_MILLISECONDS = 2 ** 31 - 1;

function checkTimeout(timeout: number | undefined): number | undefined {
  if (timeout === undefined || timeout === Infinity) return undefined;
  if (timeout > 0 && timeout <= MOST_MILLISECONDS) return timeout;
  return refuse("pool", `the timeout is ${shown(timeout)}, not a number of milliseconds above 0`);
}

/** What a pool and its views share. */
interface Shared {
  scheduler: Scheduler;
  /** The orders that `close` waits for. */
  open: number;
  whenNoneOpen?(): void;
  closing?: Promise<void>;
}

/** Runs the module's exported functions in the workers. */
export class Tasks<Module> {
  constructor(
    protected readonly shared: Shared,
    private readonly options: TaskOptions,
  ) {}

  /** Returns a view of the same workers that applies these options to every task. */
  with(options: TaskOptions): Tasks<Module> {
    checkTimeout(options.timeout);
    return new Tasks(this.shared, { ...this.options, ...options });
  }

  /** Calls an exported function in a worker. Leave the arguments alone until the promise settles. */
  call<Name extends Names<Module>>(
    name: Name,
    ...args: Arguments<Module[Name]>
  ): Promise<Result<Module[Name]>> {
    return new Promise((resolve, reject) => {
      const settle = <Value>(give: (value: Value) => void, value: Value): void => {
        if (order.cancelled) return;
        order.cancelled = true;
        end();
        give(value);
      };
      const order: Order = {
        name,
        timeout: checkTimeout(this.options.timeout),
        cancelled: false,
        resolve: (_, value) => settle(resolve, value as never),
        reject: (error) => settle(reject, error),
      };
      const end = this.begin(order, this.options.signal);
      this.shared.scheduler.add(order, 0, args);
    });
  }

  /** Calls the function with each input. The first error rejects it, and drops the tasks that wait. */
  async map<Name extends Names<Module>>(
    name: Name,
    inputs: Inputs<Arguments<Module[Name]>[0]>,
    options?: MapOptions,
  ): Promise<Result<Module[Name]>[]> {
    const runs = [];
    for await (const run of this.runs(name, inputs, false, options)) runs.push(run);
    return runs.flat() as never;
  }

  /** Like `map`, but yields one result at a time. Inputs are read only as results are taken, so they may be endless. */
  async *stream<Name extends Names<Module>>(
    name: Name,
    inputs: Inputs<Arguments<Module[Name]>[0]>,
    options?: MapOptions,
  ): AsyncGenerator<Result<Module[Name]>> {
    for await (const run of this.runs(name, inputs, true, options))
      for (const result of run) yield result as never;
  }

  private async *runs(
    name: string,
    inputs: Inputs<unknown>,
    bounded: boolean,
    own?: MapOptions,
  ): AsyncGenerator<unknown[]> {
    const { signal, timeout, onProgress } = { ...this.options, ...own };
    const { scheduler } = this.shared;
    const mapping = new Mapping(scheduler, name, checkTimeout(timeout), bounded, onProgress);
    // A stream that is left unfinished must not keep the pool from closing.
    const end = this.begin(mapping, signal, !bounded);
    try {
      yield* mapping.runs(inputs);
    } finally {
      end();
    }
  }

  /** Gives the function to call when the order is over. */
  private begin(order: Order, signal: AbortSignal | undefined, awaited = true): () => void {
    const { shared } = this;
    if (shared.closing) refuse(order.name, "the pool has been closed");
    signal?.throwIfAborted();
    const forget =
      signal &&
      onAbort(signal, () => {
        order.reject(signal.reason);
        shared.scheduler.interrupt(order);
      });
    shared.open += Number(awaited);
    return () => {
      forget?.();
      if (awaited && --shared.open === 0) shared.whenNoneOpen?.();
    };
  }
}

/** Worker processes that run the functions of one module. `pool` creates it. */
export class Pool<Module> extends Tasks<Module> {
  /** The number of workers, counting those that are being replaced. */
  get size(): number {
    return this.shared.scheduler.size;
  }

  /** Waits for every `call` and `map`, unless `force` rejects them. It settles once the workers have gone. */
  close({ force = false } = {}): Promise<void> {
    const { shared } = this;
    shared.closing ??= new Promise<void>((resolve) => (shared.whenNoneOpen = resolve)).then(() =>
      shared.scheduler.end(new MpiError("the pool has been closed")),
    );
    if (force || shared.open === 0) shared.whenNoneOpen!();
    return shared.closing;
  }

  /** Closes the pool, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** What the first pool joined the job with. */
let jobVariables: Record<string, string> = {};

/** The process's monitor reads its config from the environment, as that is when the process joins. */
function join({ devices, launcher, rsh }: JobOptions): void {
  const given = Object.entries({ devices, launcher, rsh }).filter(([, it]) => it !== undefined);
  const variables = given.map(
    ([key, value]) => [`SMC_${key.toUpperCase()}`, String(value)] as const,
  );
  if (hasJoined() || process.env.SMC_AGENT_FD) {
    const late = given.find((_, at) => jobVariables[variables[at]![0]] !== variables[at]![1]);
    if (late)
      refuse("pool", `${late[0]} is a setting of the whole job, which has begun with another`);
    return void init();
  }
  const before = { ...process.env };
  Object.assign(process.env, (jobVariables = Object.fromEntries(variables)));
  try {
    init();
  } finally {
    for (const [name] of variables) {
      if (before[name] === undefined) delete process.env[name];
      else process.env[name] = before[name];
    }
  }
}

/** Settles once every worker has loaded the module, which may be TypeScript. */
export async function pool<Module = Record<string, (...args: unknown[]) => unknown>>(
  module: string | URL,
  options: PoolOptions = {},
): Promise<Pool<Module>> {
  const { workers: ranks, hosts, cwd = process.cwd(), env, retries = 2, timeout } = options;
  const url = pathToFileURL(pathOf("pool", module));
  checkCount("pool", "retries", retries, 0);
  checkTimeout(timeout);
  join(options);
  const workers = await startWorkers(url, { ranks, hosts, cwd, env });
  const startOn = (host: string): ReturnType<typeof startWorkers> =>
    startWorkers(url, { ranks: 1, hosts: host, cwd, env });
  return new Pool({ scheduler: new Scheduler(workers, retries, startOn), open: 0 }, { timeout });
}
