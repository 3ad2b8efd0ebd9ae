/** Starts a pool's workers, and ends them. */
import { builtScript } from "../../util/paths.js";
import { Intercommunicator } from "../communicator.js";
import { MpiError, RankFailedError } from "../error.js";
import { addon, SELF } from "../native.js";
import { ask, askLater, question } from "../questions.js";
import { spawnQuestion, type SpawnOptions } from "../spawn.js";
import { receive, send, wrap, type Parcel } from "./parcels.js";
import { reviveThrown, type Greeting, type Results } from "./protocol.js";

/** For workers that have been asked to exit. */
const EXIT_MILLISECONDS = 1000;

/** The workers of one spawn. */
interface Team {
  link: Intercommunicator;
  members: number;
}

export class Worker {
  host = "";

  constructor(
    readonly team: Team,
    private readonly place: number,
    /** As reports and profiles number it. */
    readonly rank: number,
  ) {}

  get name(): string {
    return `the worker with rank ${this.rank} on ${this.host}`;
  }

  hasDied(): boolean {
    return this.team.link.failed().includes(this.place);
  }

  /** Rejects with a RankFailedError if the worker dies. */
  async perform(batch: Parcel): Promise<Results> {
    const { link } = this.team;
    return (
      await Promise.all([send(link, this.place, batch), receive<Results>(link, this.place)])
    )[1];
  }

  async awaitGreeting(): Promise<void> {
    const { host, thrown } = await receive<Greeting>(this.team.link, this.place);
    this.host = host;
    if (thrown) throw reviveThrown(thrown, this.name);
  }

  askToExit(): Promise<unknown> {
    return send(this.team.link, this.place, wrap(null)).catch(() => {});
  }
}

function dismissal(workers: Iterable<Worker>, milliseconds = 0): Buffer {
  return question("Dismiss", { ranks: [...workers].map(({ rank }) => rank), milliseconds });
}

/** Of all pools, those that have not been dismissed. */
const living = new Set<Worker>();

function dismissAtExit(): void {
  try {
    if (living.size > 0) ask("pool", dismissal(living));
  } catch {
    // The program has left the job already, which ends them too.
  }
}

/** Settles once all have loaded the module. If one cannot, none is left. */
export async function startWorkers(module: URL, options: SpawnOptions): Promise<Worker[]> {
  const program = builtScript("worker.js");
  const asked = spawnQuestion("pool", program, { ...options, args: [module.href] }, true);
  const { numbers, ranks } = await askLater("pool", asked);
  const link = new Intercommunicator(addon.spawn(SELF, 0, true, numbers[0]));
  const team = { link, members: ranks.length };
  const workers = ranks.map((rank, place) => new Worker(team, place, rank));
  for (const worker of workers) living.add(worker);
  // Ahead of the finalizing, which would wait for them.
  if (!process.listeners("exit").includes(dismissAtExit))
    process.prependListener("exit", dismissAtExit);
  try {
    await Promise.all(workers.map((worker) => worker.awaitGreeting()));
    return workers;
  } catch (error) {
    await killWorkers(workers);
    if (!(error instanceof RankFailedError)) throw error;
    throw new MpiError(`pool: a worker died while it was loading ${module.href}`, { cause: error });
  }
}

/** Settles once their processes have gone. */
export async function killWorkers(workers: readonly Worker[]): Promise<void> {
  const ended = askLater("pool", dismissal(workers));
  release(workers);
  await ended;
}

/** The same for idle ones, which exit by themselves. */
export async function stopWorkers(workers: readonly Worker[]): Promise<void> {
  await Promise.all(workers.map((worker) => worker.askToExit()));
  const ended = askLater("pool", dismissal(workers, EXIT_MILLISECONDS));
  release(workers);
  await ended;
}

function release(workers: readonly Worker[]): void {
  for (const worker of workers)
    if (living.delete(worker) && --worker.team.members === 0) worker.team.link.free();
}
