/**
 * What a rank and its agent say to each other, declared once. The TypeScript types, the codec and
 * the engine's structs (generated/control.h) all follow from these tables.
 */
import { operationNames, operators } from "../kernel/hooks/operations.js";
import { diagnosticEnums, diagnosticMessages, diagnosticRecords } from "./diagnostics.js";
import { dynamicAnswers, dynamicRecords, news, onChannels, toAgent, toMonitor } from "./dynamic.js";
import { mechanisms } from "../kernel/hooks/protocol.js";

export const enums = {
  Operation: operationNames,
  Operator: operators,
  Mechanism: mechanisms,
  StepKind: ["send", "publish", "receive", "reduce", "copy", "combine"],
  ...diagnosticEnums,
} as const;

/** Parts of messages. Each refers only to those above it. */
export const records = {
  Setting: { name: "string", value: "string" },
  /** As in util/runs.ts. */
  Run: { first: "i32", step: "i32", count: "i32", each: "i32" },
  ProtocolRow: {
    name: "string",
    mechanism: "Mechanism",
    minBytes: "u64",
    maxBytes: "u64",
    contiguousOnly: "bool",
    fragmentBytes: "u64",
    depth: "i32",
    /** Empty for the code that is linked into the engine. */
    module: "string",
    settings: "Setting[]",
  },
  AdapterPlan: {
    name: "string",
    module: "string",
    settings: "Setting[]",
    protocols: "ProtocolRow[]",
    /** The row for a message whose receiver declines its own, or -1. */
    fallback: "i32",
    maxPacket: "u64",
    linkBuffer: "u64",
    credit: "u64",
    multicast: "bool",
    linkTimeoutMilliseconds: "i32",
    /** Bytes that a link keeps for sending again; zero without the reliability layer. */
    window: "u64",
  },
  /** Config keys, as schemas/smcrc.schema.json describes them. */
  Tuning: {
    spin_time: "i32",
    yield_time: "i32",
    thread_spin_time: "i32",
    progress_thread: "bool",
    progress_delay: "i32",
    progress_period: "i32",
    progress_linger: "i32",
    spin_polls: "i32",
    long_yield: "i32",
    long_yields: "i32",
    yield_pause: "i32",
    lone_yields: "i32",
    long_wait: "i32",
    sends_before_batch: "i32",
    send_batch: "i32",
    away_time: "i32",
    multicast_after: "i32",
    self_buffer: "u64",
    schedule_cache: "u64",
    rma_copy_limit: "u64",
    rma_batch_size: "u64",
    rma_update_size: "u64",
    rma_batches: "i32",
  },
  /** `names` are those by which a program may ask for the level; the first is SMC's own. */
  HardwarePart: { names: "string[]", part: "i32" },
  /** One of the two is empty. */
  Opening: { address: "bytes", refusal: "string" },
  /** `adapter` is an index into the plan. */
  Route: { adapter: "i32", address: "bytes" },
  PairTerms: { checksums: "bool", stallMilliseconds: "i32", giveUpMilliseconds: "i32" },

  Shape: {
    size: "i32",
    rank: "i32",
    remoteSize: "i32",
    hosts: "Run[]",
    /** Ranks of the world; see `namesMembers` in the Plan. */
    members: "Run[]",
    sources: "i32[]",
    destinations: "i32[]",
    cartesian: "bool",
    /** The algorithm that `smc tune` is measuring, if any. */
    pinned: "string",
    /** Its members are of several worlds, which may differ in their traits. */
    connected: "bool",
  },
  /** Of `count` blocks from `first`, the parts `from` up to `to` out of `parts`. */
  Operand: { buffer: "i32", first: "i32", count: "i32", from: "i32", to: "i32", parts: "i32" },
  /** send, publish: left. receive: target. reduce: target = left op incoming. copy: target = left. combine: target = left op right. */
  Step: {
    kind: "StepKind",
    peer: "i32",
    target: "Operand",
    left: "Operand",
    right: "Operand",
    incomingFirst: "bool",
    /** A reduction must wait for the end of the round: always, or if a send has yet to finish. */
    staged: "bool",
    afterSends: "bool",
    /** For a publish or a read, the publisher's place among `multicastRanks`. Otherwise -1. */
    multicastMember: "i32",
    endsRound: "bool",
  },
  /** Blocks of the same sizes as `count` from `first` in buffer `like`, `repeat` times over. */
  ScratchPlan: { like: "i32", first: "i32", count: "i32", repeat: "i32" },
  /** The steps from `first`, one for each stride, run `turns` times. Each turn adds the strides' peers and operands. */
  Loop: { first: "i32", turns: "i32", strides: "Step[]" },
  /** `multicastRanks` are those of this host, if a step publishes or reads. */
  Schedule: { scratch: "ScratchPlan[]", steps: "Step[]", loops: "Loop[]", multicastRanks: "i32[]" },
  /** For the job's own communicator, from root 0. */
  FirstSchedules: {
    operation: "Operation",
    commutative: "bool",
    inPlace: "bool",
    algorithm: "string",
    minBytes: "u64",
    maxBytes: "u64",
    schedules: "Schedule[]",
  },

  ProtocolUse: { name: "string", messages: "u64" },
  Traffic: { peer: "i32", adapter: "string", bytes: "u64", protocols: "ProtocolUse[]" },
  AlgorithmUse: { operation: "Operation", algorithm: "string", calls: "u64" },
  ...diagnosticRecords,
  ...dynamicRecords,
} as const;

/** The keys that a program may change as it runs, through MPI_T. `Engine::retune` takes them. */
export const liveTuning: readonly (keyof typeof records.Tuning)[] = [
  "spin_time",
  "yield_time",
  "spin_polls",
  "long_yield",
  "yield_pause",
  "long_wait",
  "sends_before_batch",
  "send_batch",
  "self_buffer",
];

/** Hello stays first, and its fields stay as they are, so that a mismatch of versions can be told. */
export const fromRank = {
  /** Answered by Plan. */
  Hello: { fingerprint: "string", pid: "i32" },
  /** Answered by Ready, once every rank of the job has said it. */
  Opened: { adapters: "Opening[]" },
  /** Answered by Routes. */
  RouteQuery: { peer: "i32" },
  /** Answered by PairRoutes. */
  PairQuery: { peer: "i32" },
  Damaged: { peer: "i32", adapter: "string" },
  /** `carried` names the adapter left, and counts all that has arrived by any. No cause: the peer began it. */
  Recovered: { carried: "Traffic", next: "string", epoch: "u64", cause: "string" },
  /** A link broke while the rank was finalizing: a failure, unless every rank was by then. */
  Hangup: { reason: "string", suspect: "i32" },
  /** Answered by Schedules. */
  ScheduleQuery: {
    operation: "Operation",
    shape: "Shape",
    root: "i32",
    bytes: "u64",
    commutative: "bool",
    inPlace: "bool",
  },
  /** Before Hello, from a rank that a PMI launcher has started. Answered by PmiCommand, as is the next. */
  PmiJoin: { rank: "i32", size: "i32", pid: "i32", space: "string" },
  PmiAnswer: { line: "string" },
  /** Answered by HardwareParts. */
  HardwareQuery: { cpus: "i32[]" },
  /** A line for --verbose. */
  Note: { text: "string" },
  /** A line that is printed once, however many ranks send it. */
  Warning: { text: "string" },
  /** Answered by Done. */
  Abort: { status: "i32", reason: "string", suspect: "i32" },
  /** Followed by Released, once every rank of the job has said it. */
  Finalizing: { traffic: "Traffic[]", algorithms: "AlgorithmUse[]" },
  /** Answered by Done. The rank's last session has ended, and it may exit without Finalizing. */
  Paused: { counters: "PacketCount[]" },
  /** Answered by Done. The rank has a session, which undoes Paused and Released. */
  Resumed: {},
  ...diagnosticMessages,
  ...toMonitor,
  ...onChannels,
  ...toAgent,
} as const;

export const toRank = {
  Plan: {
    /** In the rank's world. */
    rank: "i32",
    size: "i32",
    /** The world's rank 0, as the job numbers it. It is 0 unless the world was spawned. */
    firstRank: "i32",
    /** The job goes on when a rank of this world dies. */
    survive: "bool",
    localRank: "i32",
    localSize: "i32",
    /** Which program of the command line this rank runs. */
    program: "i32",
    hostName: "string",
    /** The host of each rank, by number. */
    hosts: "Run[]",
    /** Shapes are to have their members, since schedules may follow where those lie in their hosts. */
    namesMembers: "bool",
    secret: "bytes",
    oversubscribed: "bool",
    /** Finalizing is to have the traffic to each peer. */
    reportsTraffic: "bool",
    tuning: "Tuning",
    /** For MPI_T: those of core/config/settings.ts that differ from their defaults. */
    settings: "Setting[]",
    watch: "WatchPlan",
    adapters: "AdapterPlan[]",
    /** Those of the adapters, for a rank that has not inherited them. */
    files: "SharedFile[]",
    firstSchedules: "FirstSchedules[]",
    /** For a program with no launcher: with the same config, it can run by this plan with no agent. */
    selfContained: "bool",
  },
  Ready: { adaptersInUse: "i32[]" },
  Routes: { firstPeer: "i32", routes: "Route[]" },
  /** For the reliability layer: every route of one pair, best first. */
  PairRoutes: { routes: "Route[]", terms: "PairTerms" },
  /** For a run of roots, and good for a range of sizes. */
  Schedules: {
    algorithm: "string",
    minBytes: "u64",
    maxBytes: "u64",
    firstRoot: "i32",
    schedules: "Schedule[]",
  },
  /** From the host down to a hardware thread: the part that holds all those CPUs, or -1. */
  HardwareParts: { parts: "HardwarePart[]" },
  /** The rank passes it to its launcher. An empty line ends that, and Hello follows. */
  PmiCommand: { line: "string" },
  Done: {},
  Released: {},
  /** Unasked: it wakes a rank that sleeps, which then says again what it waits for. */
  Wake: { round: "i32" },
  ...dynamicAnswers,
  ...news,
} as const;

export const messages = { ...fromRank, ...toRank };

/** A u64 is a number here, with Infinity for the largest. */
interface Scalars {
  i32: number;
  u64: number;
  bool: boolean;
  string: string;
  bytes: Uint8Array;
}

type Tables = typeof records & typeof messages;

export type Enum<Name extends keyof typeof enums> = (typeof enums)[Name][number];

export type Wire<Type> = Type extends `${infer Item}[]`
  ? readonly Wire<Item>[]
  : Type extends keyof Scalars
    ? Scalars[Type]
    : Type extends keyof typeof enums
      ? Enum<Type>
      : Type extends keyof Tables
        ? { -readonly [Field in keyof Tables[Type]]: Wire<Tables[Type][Field]> }
        : never;

export type RankMessage = {
  [Kind in keyof typeof fromRank]: { kind: Kind } & Wire<Kind>;
}[keyof typeof fromRank];

let knownFingerprint: string | undefined;

/** Changes with any of the tables, so that a library and a launcher of different builds notice. */
export function fingerprint(): string {
  if (knownFingerprint) return knownFingerprint;
  let hash = 0;
  for (const letter of JSON.stringify([enums, records, messages]))
    hash = (Math.imul(hash, 31) + letter.charCodeAt(0)) | 0;
  return (knownFingerprint = (hash >>> 0).toString(16));
}
