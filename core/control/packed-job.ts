/** A job as it travels to the agents. With regular host names and slots, its size is that of a small job's. */
import { deserialize, serialize } from "node:v8";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { fromRuns, namesFromRuns, runsOf, runsOfNames } from "../util/runs.js";
import type { NameRun, Run } from "../util/runs.js";
import type { Job } from "./channel.js";

/** Only the monitor has a use for the slots and the users. */
type InRuns = Omit<Job, "ranks" | "hosts" | "readers" | "alongside" | "slots" | "users"> & {
  hosts: NameRun[];
  hostOfRank: Run[];
  programOfRank: Run[];
  readers: Run[];
  alongside: Run[];
};

/** It is made once, however many agents get it. */
const packs = new WeakMap<Job, Uint8Array>();

export function packJob(job: Job): Uint8Array {
  if (!packs.has(job)) {
    const { ranks, hosts, readers, alongside = [], slots, users, ...rest } = job;
    const inRuns: InRuns = {
      ...rest,
      hosts: runsOfNames(hosts),
      hostOfRank: runsOf(ranks.map(({ host }) => host)),
      programOfRank: runsOf(ranks.map(({ program }) => program)),
      readers: runsOf(readers),
      alongside: runsOf(alongside),
    };
    packs.set(job, deflateRawSync(serialize(inRuns)));
  }
  return packs.get(job)!;
}

export function unpackJob(pack: Uint8Array): Job {
  const { hostOfRank, programOfRank, ...rest } = deserialize(inflateRawSync(pack)) as InRuns;
  const programs = fromRuns(programOfRank);
  const job: Job = {
    ...rest,
    hosts: namesFromRuns(rest.hosts),
    ranks: fromRuns(hostOfRank).map((host, rank) => ({ program: programs[rank]!, host })),
    readers: fromRuns(rest.readers),
    alongside: fromRuns(rest.alongside),
    slots: [],
    users: [],
  };
  packs.set(job, pack);
  return job;
}
