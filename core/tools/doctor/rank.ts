/** The programs that the doctor runs as ranks. Each prints what it found as JSON. */
import { readFileSync } from "node:fs";
import type { Kernel } from "../../kernel/kernel.js";
import { allowedCores } from "../../job/topology/machine.js";
import { withinQuota } from "../../util/cpu-quota.js";
import { probe } from "../../job/devices.js";
import { KIB } from "../../util/sizes.js";

export type AdapterState = { name: string; device: string } & (
  { reach: "host" | "network"; description: string } | { refusal: string }
);

export interface Survey {
  node: string;
  cores: number;
  /** The most descriptors that a process may have. */
  openFiles: number;
  adapters: AdapterState[];
}

/** Large enough for a rendezvous, and for frames that a wrong MTU would drop. */
const TRIAL_BYTES = 256 * KIB;
const ROUND_TRIPS = 50;

export async function surveyHost(kernel: Kernel): Promise<Survey> {
  const adapters: AdapterState[] = [];
  for (const plugin of await kernel.collectAll("device")) {
    const device = plugin.item.name;
    const found = await probe(plugin).catch((error: Error) => ({ refusal: error.message }));
    if ("refusal" in found) adapters.push({ name: device, device, refusal: found.refusal });
    for (const it of "refusal" in found ? [] : found) {
      const state =
        "refusal" in it
          ? { refusal: it.refusal }
          : { reach: it.reach, description: it.description };
      adapters.push({ name: it.name, device, ...state });
    }
  }
  const limits = readFileSync("/proc/self/limits", "utf8");
  return {
    node: process.versions.node,
    cores: withinQuota(allowedCores().length),
    openFiles: Number(/open files +(\d+)/.exec(limits)?.[1] ?? Number.MAX_SAFE_INTEGER),
    adapters,
  };
}

/**
 * Every pair exchanges data and checks it; the lower rank connects. Rank 0 gives its best one-way
 * time to rank 1, in microseconds.
 */
export async function tryPairs(): Promise<number | undefined> {
  const world = (await import("smc")).init();
  const { rank, size } = world;
  const patternOf = (sender: number): Buffer => Buffer.alloc(TRIAL_BYTES, `from rank ${sender};`);
  const [own, incoming] = [patternOf(rank), Buffer.alloc(TRIAL_BYTES)];
  // In each round the ranks whose numbers add up to it meet, so all pairs take `size` rounds.
  for (let round = 0; round < size; round++) {
    const peer = (round - rank + size) % size;
    if (peer === rank) continue;
    if (rank < peer) world.send(own, peer);
    world.recv(incoming, peer);
    if (rank > peer) world.send(own, peer);
    if (!incoming.equals(patternOf(peer))) throw new Error(`data from rank ${peer} is damaged`);
  }

  const token = new Uint8Array(8);
  let best = Infinity;
  for (let trip = 0; trip < ROUND_TRIPS && rank < 2; trip++) {
    const start = performance.now();
    if (rank === 0) world.send(token, 1);
    world.recv(token, 1 - rank);
    if (rank === 1) world.send(token, 0);
    best = Math.min(best, performance.now() - start);
  }
  return rank === 0 ? (best * 1000) / 2 : undefined;
}
