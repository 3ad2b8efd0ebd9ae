/** What the totals mean, in plain words. The one that matters most comes first. */
import { formatSize, KIB, nameRanks } from "smc/plugin";
import { isCollective } from "../calls.js";
import { count, counted, percent, time, volume } from "../units.js";
import type { Analysis, Finding } from "./analysis.js";
import { STALL } from "./spans.js";
import { largest, sum, type Tally } from "./tally.js";

/** Of the job's time: anything less is not worth a reader's. */
const NOTABLE_SHARE = 0.1;
const NOTABLE_SECONDS = 0.001;
/** Above this, a rendezvous costs next to nothing beside the copying. */
const LARGEST_EAGER_WORTH_TRYING = 256 * KIB;
const TINY_BYTES = 64;
const MANY_PER_RANK = 10_000;

interface Facts extends ReturnType<Tally["totals"]> {
  lateness: Tally["lateness"];
  /** The time of all ranks together, and their part of it in MPI. */
  rankSeconds: number;
  mpiSeconds: number;
}

type Finder = (facts: Facts) => Finding | undefined;

function median(numbers: readonly number[]): number {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

const notable = (seconds: number, of: number): boolean =>
  seconds > NOTABLE_SECONDS && seconds > NOTABLE_SHARE * of;

const capitalized = (text: string): string => text[0]!.toUpperCase() + text.slice(1);

const longestCall = ({ calls }: Facts): Analysis["calls"][number] | undefined =>
  calls.find(({ name }) => name !== "MPI_Init");

/** Ranks finish together, so the one that computes longest sets the pace, through any chain of waits. */
const slowRank: Finder = (facts) => {
  const { ranks, seconds = 0 } = facts;
  const [slowest, ...others] = ranks.toSorted((a, b) => b.outsideSeconds! - a.outsideSeconds!);
  if (!slowest?.outsideSeconds || others.length === 0) return undefined;
  const usual = median(others.map((it) => it.outsideSeconds!));
  const waited = median(others.map((it) => it.mpiSeconds!));
  const excess = slowest.outsideSeconds - usual;
  // One that works twice as long as the rest is worth naming even where messages take most of the time.
  if (!notable(Math.min(excess, waited), excess > usual ? seconds / 5 : seconds)) return undefined;

  const alike = others
    .filter((it) => it.outsideSeconds! > usual + 0.8 * excess)
    .map((it) => it.rank);
  const collectives = sum(ranks.map((it) => it.lastToArrive ?? 0));
  const sentences = [
    `Rank ${slowest.rank} is the one that the others wait for.`,
    `It spent ${time(slowest.outsideSeconds)} outside MPI. The others typically spent ${time(usual)} outside MPI and ${time(waited)} in MPI, most of it in ${longestCall(facts)?.name}.`,
    slowest.lastToArrive! > 0 &&
      `It was the last to enter ${count(slowest.lastToArrive!)} of ${counted(collectives, "collective")}.`,
    alike.length > 0 && `${capitalized(nameRanks(alike))} took nearly as long.`,
    `Give it less work, or look at what else runs on ${slowest.host ?? "its host"}.`,
  ];
  return {
    kind: "slow-rank",
    text: sentences.filter(Boolean).join(" "),
    figures: {
      rank: slowest.rank,
      outsideSeconds: slowest.outsideSeconds,
      usualSeconds: usual,
      waitedSeconds: waited,
    },
  };
};

const idleRanks: Finder = ({ ranks, seconds = 0 }) => {
  const usual = median(ranks.map((it) => it.outsideSeconds ?? 0));
  const idle = ranks.filter(
    (it) => it.outsideSeconds! < usual / 2 && notable(usual - it.outsideSeconds!, 2 * seconds),
  );
  if (idle.length === 0 || 2 * idle.length >= ranks.length) return undefined;
  const most = largest(idle.map((it) => it.outsideSeconds!));
  return {
    kind: "idle-ranks",
    text: `${capitalized(nameRanks(idle.map((it) => it.rank)))} had little to do: at most ${time(most)} outside MPI, where ${time(usual)} is typical.`,
    figures: { ranks: idle.length, outsideSeconds: most, usualSeconds: usual },
  };
};

const lateArrivals: Finder = ({ calls, lateness, rankSeconds }) => {
  const secondsIn = (chosen: (name: string) => boolean): number =>
    sum(calls.filter(({ name }) => chosen(name)).map((it) => it.seconds ?? 0));
  const inBarriers = secondsIn((name) => name.endsWith(":sync"));
  const { waitingSeconds, seconds } = lateness ?? {
    waitingSeconds: inBarriers,
    seconds: inBarriers + secondsIn(isCollective),
  };
  if (!notable(waitingSeconds, rankSeconds) || waitingSeconds < seconds / 2) return undefined;
  return {
    kind: "late-arrivals",
    text: `Of the ${time(seconds)} that all ranks spent in collectives, ${percent(waitingSeconds / seconds)} was waiting for a rank that had not come yet. Another algorithm would not help; more even work would.`,
    figures: { waitingSeconds, seconds },
  };
};

const share: Finder = (facts) => {
  const { rankSeconds, mpiSeconds } = facts;
  const longest = longestCall(facts);
  if (!longest?.seconds || !mpiSeconds) return undefined;
  const verdict = notable(mpiSeconds, rankSeconds)
    ? ""
    : " Communication is not what limits this job.";
  return {
    kind: "mpi-share",
    text: `The ranks spent ${percent(mpiSeconds / rankSeconds)} of their time in MPI. The most went to ${longest.name}: ${time(longest.seconds)} in ${counted(longest.count, "call")}.${verdict}`,
    figures: { mpiSeconds, rankSeconds },
  };
};

const threshold: Finder = ({ sizes }) => {
  const total = sum(sizes.map((it) => it.count));
  const knowsMechanisms = sizes[0]?.rendezvous !== undefined;
  // Without the mechanisms, any message that is too large to be inline may have waited.
  const waiting = (it: (typeof sizes)[number]): number =>
    it.upTo <= KIB || it.upTo > LARGEST_EAGER_WORTH_TRYING ? 0 : (it.rendezvous ?? it.count);
  const candidates = sum(sizes.map(waiting));
  if (candidates < 10 || candidates < 2 * NOTABLE_SHARE * total) return undefined;
  let covered = 0;
  const { upTo } = sizes.find((it) => (covered += waiting(it)) >= 0.9 * candidates)!;
  const these = `${count(covered)} of ${counted(total, "point-to-point message")}`;
  const setting = `(plugins: { eager: { threshold: ${formatSize(upTo)} } } in .smcrc)`;
  return {
    kind: "threshold",
    text: knowsMechanisms
      ? `${these} waited for their receive, though none of them is above ${volume(upTo)}. An eager threshold of ${formatSize(upTo)} would let them leave at once ${setting}.`
      : `${these} are above 1 KiB and at most ${volume(upTo)}. An eager threshold of ${formatSize(upTo)} or more suits them ${setting}; smc run --verbose shows the one in force.`,
    figures: { threshold: upTo, messages: covered, of: total },
  };
};

const tinyMessages: Finder = ({ sizes, ranks }) => {
  const total = sum(sizes.map((it) => it.count));
  const tiny = sum(sizes.filter((it) => it.upTo <= TINY_BYTES).map((it) => it.count));
  if (tiny < MANY_PER_RANK * ranks.length || tiny < total / 2) return undefined;
  return {
    kind: "tiny-messages",
    text: `${count(tiny)} of ${counted(total, "point-to-point message")} carry at most ${TINY_BYTES} bytes, and so cost latency alone. Fewer and larger ones would be quicker.`,
    figures: { messages: tiny, of: total },
  };
};

const polling: Finder = ({ calls, ranks }) => {
  const polls = sum(
    calls.filter(({ name }) => /^MPI_(Test|Im?probe)/.test(name)).map((it) => it.count),
  );
  const total = sum(calls.map((it) => it.count));
  if (polls < MANY_PER_RANK * ranks.length || polls < 0.9 * total) return undefined;
  return {
    kind: "polling",
    text: `${count(polls)} of ${counted(total, "call")} only test or probe. A rank that polls keeps its core busy, and its waiting shows as time outside MPI; one in MPI_Wait or MPI_Probe sleeps.`,
    figures: { polls, calls: total },
  };
};

const stalls: Finder = ({ regions, rankSeconds }) => {
  const seconds = regions.find(({ name }) => name === STALL)?.seconds ?? 0;
  if (!notable(seconds, rankSeconds / 10)) return undefined;
  return {
    kind: "stalls",
    text: `The ranks made calls faster than they could be recorded, and waited ${time(seconds)} in all for that. Without a profile the job is quicker.`,
    figures: { seconds },
  };
};

const untimed: Finder = ({ seconds }) =>
  seconds === undefined
    ? {
        kind: "untimed",
        text: 'This trace has no times. For those, and sizes, use SCAMPI_TRACE="-f arg;timing".',
        figures: {},
      }
    : undefined;

const finders = [
  slowRank,
  idleRanks,
  lateArrivals,
  share,
  threshold,
  tinyMessages,
  polling,
  stalls,
  untimed,
];

export function analyze(tally: Tally, source: Analysis["source"], complete: boolean): Analysis {
  const { seconds, ...totals } = tally.totals();
  const mpiSeconds = sum(totals.ranks.map((it) => it.mpiSeconds ?? 0));
  const rankSeconds = mpiSeconds + sum(totals.ranks.map((it) => it.outsideSeconds ?? 0));
  const facts = { ...totals, seconds, lateness: tally.lateness, mpiSeconds, rankSeconds };
  const findings = finders.flatMap((find) => find(facts) ?? []);
  return { version: 1, source, complete, seconds, findings, ...totals };
}
