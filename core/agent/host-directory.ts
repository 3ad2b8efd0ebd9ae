/** An agent's directory. It asks the monitor only for the endpoints that its ranks come to need. */
import type { Endpoint, Job } from "../control/channel.js";
import { Directory, pageOf } from "../job/routes.js";

export class HostDirectory extends Directory {
  private readonly size: number;
  /** By the first rank of a page that has been asked for. */
  private readonly waiting = new Map<number, (() => void)[]>();

  constructor(
    job: Job,
    private readonly lookUp: (first: number) => void,
  ) {
    super(job);
    this.size = job.ranks.length;
  }

  withPageOf(rank: number, use: () => void): void {
    const page = pageOf(rank, this.size);
    if (page.every((it) => this.endpoints.has(it))) return use();
    const others = this.waiting.get(page[0]!);
    if (others) return void others.push(use);
    this.waiting.set(page[0]!, [use]);
    this.lookUp(page[0]!);
  }

  addPage(first: number, entries: [rank: number, Endpoint][]): void {
    this.add(entries);
    for (const use of this.waiting.get(first)!) use();
    this.waiting.delete(first);
  }
}
