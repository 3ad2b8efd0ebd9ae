/** A worker of a pool. Its one argument is the URL of the module with the tasks. */
import { RankFailedError } from "../error.js";
import { receive, send, wrap, type Parcel } from "../pool/parcels.js";
import { describeThrown, LONGEST_BATCH_MILLISECONDS } from "../pool/protocol.js";
import type { Batch, Greeting, Results } from "../pool/protocol.js";
import { init } from "../world.js";

type Tasks = Record<string, unknown>;

const url = process.argv[2]!;
const world = init();
const pool = world.parent!;

function taskNamed(tasks: Tasks, name: string): (...args: unknown[]) => unknown {
  // Node finds only some of the exports of a CommonJS module.
  const all = { ...(tasks.default as Tasks), ...tasks };
  const task = all[name];
  if (typeof task === "function") return task as () => unknown;
  const names = Object.keys(all).filter((it) => typeof all[it] === "function");
  const message = `${url} exports no function "${name}". It has: ${names.join(", ") || "none"}`;
  return () => {
    throw new TypeError(message);
  };
}

async function perform(tasks: Tasks, { name, calls }: NonNullable<Batch>): Promise<Results> {
  const task = taskNamed(tasks, name);
  const results: Results = { values: [], thrown: [], milliseconds: 0 };
  const start = performance.now();
  for (const args of calls) {
    try {
      const value = task(...args);
      results.values.push(typeof value === "object" ? await value : value);
    } catch (error) {
      results.thrown.push([results.values.push(null) - 1, describeThrown(error)]);
    }
    results.milliseconds = performance.now() - start;
    if (results.milliseconds > LONGEST_BATCH_MILLISECONDS) break;
  }
  return results;
}

/** A result that cannot be sent is an error of its own task alone. */
function wrapResults(results: Results): Parcel {
  try {
    return wrap(results);
  } catch {
    for (const [index, value] of results.values.entries()) {
      try {
        wrap(value);
      } catch (error) {
        const refusal = new TypeError(`the result cannot be sent: ${(error as Error).message}`);
        results.values[index] = null;
        results.thrown.push([index, describeThrown(refusal)]);
      }
    }
    return wrap(results);
  }
}

async function serve(): Promise<void> {
  const greeting: Greeting = { host: world.host };
  const tasks = (await import(url).catch((error: unknown) => {
    greeting.thrown = describeThrown(error);
  })) as Tasks;
  await send(pool, 0, wrap(greeting));
  for (let batch; (batch = await receive<Batch>(pool, 0));)
    await send(pool, 0, wrapResults(await perform(tasks, batch)));
}

// To the pool, a task that calls process.exit() is a death. A worker that finalized would wait for it.
const die = (): void => void (process.exitCode ||= 1);
process.prependListener("exit", die);
await serve().catch((error: unknown) => {
  if (!(error instanceof RankFailedError)) throw error;
});
process.off("exit", die);
// Whatever the tasks have left in the event loop.
process.exit(0);
