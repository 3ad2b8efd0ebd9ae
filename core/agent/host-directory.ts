/** An agent's directory. It asks the monitor only for the endpoints that its ranks come to need. */
import type { Endpoint, FromAgent, PackedEndpoints } from "../control/channel.js";
import { packEndpoints, unpackEndpoints } from "../job/endpoints.js";
import { Directory, pageOf } from "../job/routes.js";
import type { HostPlan } from "./host-plan.js";

export class HostDirectory extends Directory {
  /** By the first rank of a page that has been asked for. */
  private readonly waiting = new Map<number, (() => void)[]>();

  constructor(
    private readonly plan: Pick<HostPlan, "job" | "ranks">,
    private readonly tell: (message: FromAgent) => void,
  ) {
    super(plan.job);
  }

  /** The monitor hears of the host's ranks once all have opened their adapters. */
  addOwn(rank: number, endpoint: Endpoint): void {
    const { job, ranks } = this.plan;
    this.add([[rank, endpoint]]);
    if (this.endpoints.size !== ranks.length) return;
    this.tell({ kind: "opened", world: job.first, endpoints: packEndpoints([...this.endpoints]) });
  }

  addOthers(endpoints: PackedEndpoints): void {
    this.add(unpackEndpoints(endpoints));
  }

  withPageOf(rank: number, use: () => void): void {
    const { job } = this.plan;
    const page = pageOf(rank, job.ranks.length);
    if (page.every((it) => this.endpoints.has(it))) return use();
    const others = this.waiting.get(page[0]!);
    if (others) return void others.push(use);
    this.waiting.set(page[0]!, [use]);
    this.tell({ kind: "lookUp", world: job.first, first: page[0]! });
  }

  addPage(first: number, endpoints: PackedEndpoints): void {
    this.addOthers(endpoints);
    for (const use of this.waiting.get(first)!) use();
    this.waiting.delete(first);
  }
}
