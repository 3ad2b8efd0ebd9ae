/** Gives tasks to idle workers, in batches if they are small, and replaces the workers that die. */
import { MpiError, RankFailedError } from "../error.js";
import { wrap, type Parcel } from "./parcels.js";
import { BATCH_MILLISECONDS, reviveThrown, type Results } from "./protocol.js";
import { killWorkers, stopWorkers, type Worker } from "./workers.js";

const LARGEST_BATCH = 2048;
/** A batch of small tasks comes back sooner than this, and so a cancellation need not cost its worker. */
const INTERRUPT_MILLISECONDS = 100;
/** An idle pool hears nothing, so a worker that has had no task for this long is asked after first. */
const STALE_MILLISECONDS = 10;

/** A task's worker has died each time that it was tried. */
export class WorkerDiedError extends MpiError {
  protected static override readonly kind = "WorkerDiedError";
}

/** The tasks of one `call`, `map` or `stream`. Its first failure ends them all. */
export interface Order {
  readonly name: string;
  /** In milliseconds, for each task. */
  readonly timeout: number | undefined;
  cancelled: boolean;
  resolve(index: number, value: unknown): void;
  reject(error: unknown): void;
}

interface Task {
  order: Order;
  index: number;
  args: unknown[];
  deaths: number;
}

interface Assignment {
  tasks: Task[];
  timer?: NodeJS.Timeout;
  /** The pool is killing the worker, so the tasks are not to blame. */
  interrupted?: boolean;
}

export class Scheduler {
  /** Tasks that are to be tried again come before those that are new. Both are taken from the end. */
  private next: Task[] = [];
  private later: Task[] = [];
  private readonly idle: { worker: Worker; since: number }[] = [];
  private readonly busy = new Map<Worker, Assignment>();
  /** Workers that are being started or killed. */
  private readonly changes = new Set<Promise<void>>();
  private replacing = 0;
  /** By function. */
  private readonly batchSizes = new Map<string, number>();
  private scheduled = false;
  private ended: Error | undefined;

  constructor(
    workers: readonly Worker[],
    private readonly retries: number,
    private readonly startOn: (host: string) => Promise<Worker[]>,
  ) {
    for (const worker of workers) this.idle.push({ worker, since: 0 });
  }

  get size(): number {
    return this.idle.length + this.busy.size + this.replacing;
  }

  /** How many tasks of this function keep every worker supplied. */
  demand(name: string): number {
    return 2 * Math.max(1, this.size) * (this.batchSizes.get(name) ?? 1);
  }

  add(order: Order, index: number, args: unknown[]): void {
    if (this.ended) return order.reject(this.ended);
    this.later.push({ order, index, args, deaths: 0 });
    if (this.scheduled) return;
    // Those that are added in the meantime can go in the same batch.
    this.scheduled = true;
    queueMicrotask(() => this.dispatch());
  }

  /** The order has been cancelled, and its running tasks are not to go on either. */
  interrupt(order: Order): void {
    for (const [worker, assignment] of this.busy) {
      if (!assignment.tasks.some((task) => task.order === order)) continue;
      clearTimeout(assignment.timer);
      assignment.timer = setTimeout(() => this.kill(worker, assignment), INTERRUPT_MILLISECONDS);
    }
  }

  /** Whatever is left fails with `reason`. It settles once every worker has gone. */
  async end(reason: Error): Promise<void> {
    this.failAll(reason);
    for (const [worker, assignment] of this.busy) {
      for (const { order } of assignment.tasks) order.reject(reason);
      this.kill(worker, assignment);
    }
    this.track(stopWorkers(this.idle.splice(0).map(({ worker }) => worker)));
    while (this.changes.size > 0) await Promise.all(this.changes);
  }

  private failAll(reason: Error): void {
    this.ended ??= reason;
    for (const { order } of [...this.next.splice(0), ...this.later.splice(0)]) order.reject(reason);
  }

  private track(change: Promise<void>): void {
    const tracked = change.finally(() => this.changes.delete(tracked));
    this.changes.add(tracked);
  }

  private peek(): Task | undefined {
    for (;;) {
      if (this.next.length === 0) [this.next, this.later] = [this.later.reverse(), this.next];
      const task = this.next.at(-1);
      if (!task?.order.cancelled) return task;
      this.next.pop();
    }
  }

  private dispatch(): void {
    this.scheduled = false;
    while (this.idle.length > 0 && this.peek()) {
      const { worker, since } = this.idle.at(-1)!;
      const hasDied = performance.now() - since > STALE_MILLISECONDS && worker.hasDied();
      const tasks = hasDied ? [] : this.takeBatch();
      const batch = hasDied ? undefined : this.wrapBatch(tasks);
      if (hasDied || batch) this.idle.pop();
      if (hasDied) this.replace(worker);
      else if (batch) void this.assign(worker, tasks, batch);
    }
  }

  /** A task that may be what kills its worker goes alone, so that it takes no other with it. */
  private takeBatch(): Task[] {
    const isRisky = ({ order, deaths }: Task): boolean => deaths > 0 || order.timeout !== undefined;
    const tasks = [this.next.pop()!];
    const { name } = tasks[0]!.order;
    const share = (1 + this.next.length + this.later.length) / this.size;
    const most = isRisky(tasks[0]!) ? 1 : Math.min(share, this.batchSizes.get(name) ?? 1);
    for (let task; tasks.length < most && (task = this.peek()); tasks.push(this.next.pop()!))
      if (task.order.name !== name || isRisky(task)) break;
    return tasks;
  }

  /** If some cannot be sent, they fail, and the others are put back. */
  private wrapBatch(tasks: Task[]): Parcel | undefined {
    const { name } = tasks[0]!.order;
    try {
      return wrap({ name, calls: tasks.map(({ args }) => args) });
    } catch (error) {
      const refusal = `the arguments of ${name} cannot be sent: ${(error as Error).message}`;
      if (tasks.length === 1) tasks[0]!.order.reject(new TypeError(refusal));
      else this.putBack(tasks);
      this.batchSizes.set(name, 1);
      return undefined;
    }
  }

  private putBack(tasks: readonly Task[]): void {
    if (this.ended) for (const { order } of tasks) order.reject(this.ended);
    else this.next.push(...tasks.toReversed());
  }

  private async assign(worker: Worker, tasks: Task[], batch: Parcel): Promise<void> {
    const assignment: Assignment = { tasks };
    const { order } = tasks[0]!;
    this.busy.set(worker, assignment);
    if (order.timeout !== undefined) {
      assignment.timer = setTimeout(() => {
        const text = `${order.name} took more than ${order.timeout} ms in ${worker.name}`;
        order.reject(new DOMException(text, "TimeoutError"));
        this.kill(worker, assignment);
      }, order.timeout);
    }
    const outcome = await worker.perform(batch).catch((error: Error) => error);
    clearTimeout(assignment.timer);
    this.busy.delete(worker);
    if (outcome instanceof Error || assignment.interrupted) this.replace(worker);
    else this.idle.push({ worker, since: performance.now() });

    if (!(outcome instanceof Error)) this.deliver(worker, tasks, outcome);
    else if (assignment.interrupted) this.putBack(tasks);
    else if (outcome instanceof RankFailedError) this.tryAgain(worker, tasks);
    else for (const task of tasks) task.order.reject(outcome);
    this.dispatch();
  }

  private deliver(worker: Worker, tasks: Task[], { values, thrown, milliseconds }: Results): void {
    const { name } = tasks[0]!.order;
    const fitting = Math.floor((BATCH_MILLISECONDS * values.length) / milliseconds);
    const grown = Math.max(4 * values.length, this.batchSizes.get(name) ?? 1);
    this.batchSizes.set(name, Math.max(1, Math.min(fitting, grown, LARGEST_BATCH)));
    this.putBack(tasks.slice(values.length));
    const errors = thrown.length > 0 ? new Map(thrown) : undefined;
    for (let at = 0; at < values.length; at++) {
      const { order, index } = tasks[at]!;
      const error = errors?.get(at);
      if (error) order.reject(reviveThrown(error, worker.name));
      else if (!order.cancelled) order.resolve(index, values[at]);
    }
  }

  private tryAgain(worker: Worker, tasks: Task[]): void {
    for (const { order, deaths } of tasks) {
      if (deaths < this.retries) continue;
      const tries = deaths === 0 ? "" : `, as the workers of ${deaths} earlier tries did`;
      order.reject(new WorkerDiedError(`${worker.name} died while it had ${order.name}${tries}`));
    }
    this.putBack(tasks.map((task) => ({ ...task, deaths: task.deaths + 1 })));
  }

  private kill(worker: Worker, assignment: Assignment): void {
    assignment.interrupted = true;
    this.track(killWorkers([worker]));
  }

  private replace(worker: Worker): void {
    this.track(killWorkers([worker]));
    if (!this.ended) this.track(this.startReplacement(worker));
  }

  /** On the same host, or if that has been lost, on another of the pool's. */
  private async startReplacement({ host }: Worker): Promise<void> {
    this.replacing++;
    const elsewhere = (error: unknown): Promise<Worker[]> => {
      const others = [...this.idle.map(({ worker }) => worker), ...this.busy.keys()];
      const other = others.find((it) => it.host !== host);
      if (other) return this.startOn(other.host);
      throw error;
    };
    const started = await this.startOn(host)
      .catch(elsewhere)
      .catch((error: Error) => error);
    this.replacing--;
    if (!Array.isArray(started)) {
      const text = `every worker has died, and no other can be started: ${started.message}`;
      if (this.size === 0) this.failAll(new WorkerDiedError(text, { cause: started }));
    } else if (this.ended) {
      await stopWorkers(started);
    } else {
      for (const worker of started) this.idle.push({ worker, since: performance.now() });
      this.dispatch();
    }
  }
}
