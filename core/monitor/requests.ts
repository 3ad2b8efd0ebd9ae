/** Passes what ranks ask of the monitor (control/dynamic.ts) to the part that serves it. */
import { reply, type Request } from "../control/channel.js";
import type { Kernel } from "../kernel/kernel.js";
import { UserError } from "../util/errors.js";
import { Agreements } from "./agreements.js";
import { Departures } from "./departures.js";
import type { Names } from "./names.js";
import type { Roster } from "./roster.js";
import { Spawns, type SpawnEvents } from "./spawns.js";
import { Survival } from "./survival.js";
import { Workers } from "./workers.js";

export interface RequestEvents extends SpawnEvents {
  say(text: string): void;
  /** Ranks may be about to hear something, so what they have said of their waits may be out of date. */
  changed(): void;
}

export class Requests {
  readonly spawns: Spawns;
  readonly survival: Survival;
  private readonly agreements: Agreements;
  private readonly departures: Departures;
  private readonly workers: Workers;
  private names: Promise<Names> | undefined;

  constructor(
    kernel: Kernel,
    private readonly roster: Roster,
    private readonly events: RequestEvents,
  ) {
    this.spawns = new Spawns(kernel, roster, events);
    this.survival = new Survival(roster, events);
    this.agreements = new Agreements(roster);
    this.departures = new Departures(roster);
    this.workers = new Workers(roster, this.survival);
  }

  async serve(rank: number, request: Request): Promise<void> {
    this.events.changed();
    try {
      await this.dispatch(rank, request);
    } catch (error) {
      if (!(error instanceof UserError) || !("ticket" in request)) throw error;
      this.roster.tell([rank], reply(request.ticket, { error: error.message }));
    }
  }

  /** The others are told first, so that an agreement names no failure that they have not heard of. */
  died(ranks: number[]): void {
    this.events.changed();
    this.survival.announce(ranks);
    for (const rank of ranks) this.agreements.died(rank);
  }

  ended(rank: number): void {
    this.spawns.parentEnded(rank);
    this.departures.ended(rank);
    this.workers.ended(rank);
  }

  private async dispatch(rank: number, request: Request): Promise<void> {
    const answer = (fields?: Parameters<typeof reply>[1]): void =>
      this.roster.tell([rank], reply((request as { ticket: number }).ticket, fields));
    switch (request.kind) {
      case "Spawn":
        return this.spawns.spawn(rank, request);
      case "Swap":
        return this.spawns.swap(rank, request);
      case "CloseChannel":
        return this.spawns.closeChannel(rank, request.channel);
      case "UniverseQuery":
        return answer({ numbers: [await this.spawns.universeSize(rank)] });
      case "Dismiss":
        return this.workers.dismiss(request.ranks, request.milliseconds, answer);
      case "Leave":
        this.workers.left(rank, request.members);
        return this.departures.leave(rank, request);
      case "LinkLost":
        return this.survival.linkLost(rank, request);
      case "Revoke":
        return this.survival.revoke(request);
      case "Agree":
        return this.agreements.add(rank, request);
      case "Publish":
        (await this.published()).publish(request.service, request.port);
        return answer();
      case "Unpublish":
        (await this.published()).unpublish(request.service, request.port);
        return answer();
      case "LookUp":
        return answer({ text: Buffer.from((await this.published()).lookUp(request.service)) });
    }
  }

  private published(): Promise<Names> {
    return (this.names ??= import("./names.js").then(({ Names }) => new Names(this.events.say)));
  }
}
