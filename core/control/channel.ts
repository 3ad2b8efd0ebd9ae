/** What the monitor and an agent say to each other. All of it is plain data. */
import type { Hardware, JobTraits } from "../kernel/hooks/collective.js";
import type { news, onChannels, toAgent, toMonitor } from "./dynamic.js";
import type { RankMessage, Wire } from "./messages.js";
import type { PackedSummary } from "./packed-summary.js";
import type { PackedCounts, PackedWait } from "./packed-wait.js";
import type { Config } from "../kernel/config.js";
import type { Channel, Host } from "../kernel/hooks/launcher.js";
import type { Run } from "../util/runs.js";

export interface Program {
  /** A script, or any executable. */
  path: string;
  args: string[];
  /** Where its ranks start, if not in the caller's working directory. */
  directory?: string;
  /** Added to the caller's. */
  environment?: Record<string, string>;
  /** Folders in which to look for it first. */
  search?: string[];
}

/** The ranks of one world. Messages between the monitor and agents number ranks through all worlds. */
export interface Job {
  /** The same for all worlds, and no secret. */
  id: string;
  /** The number of its rank 0, which also stands for the world. It is 0 unless the world was spawned. */
  first: number;
  /** Where spawned ranks can go. */
  slots: { name: string; user?: string; slots: number }[];
  /** For each host, how many ranks of other worlds run there. */
  alongside?: number[];
  /** Its one rank started with no launcher, and then started the monitor. */
  adopted?: boolean;
  /** A PMI launcher has started its ranks. */
  underPmi?: boolean;
  config: Config;
  programs: Program[];
  /** For each rank, an index into `programs` and one into `hosts`. */
  ranks: { program: number; host: number }[];
  hosts: string[];
  /** For each host, whom to log in as, if the host list says. */
  users: (string | undefined)[];
  /** The ranks that get standard input. */
  readers: number[];
  secret: Uint8Array;
  /** Output needn't wait for the end of its line, because a person is watching or no other rank writes. */
  promptly: boolean;
  /** Each rank hands in a summary, with a record for each of its peers. Only a report has a use for that. */
  reportsTraffic?: boolean;
  /** It was started under the name of another MPI's launcher, so its ranks get that one's variables too. */
  asOtherLauncher?: boolean;
}

/** "rank 3 (./solver on n1)", where `rank` is as the monitor numbers it. */
export function nameOfRank({ first, ranks, programs, hosts }: Job, rank: number): string {
  const { program, host } = ranks[rank - first]!;
  const { path } = programs[program]!;
  return path ? `rank ${rank} (${path} on ${hosts[host]})` : `rank ${rank}`;
}

/** What a host has for one name of the device list: an adapter, or a reason. */
export type Offer = { listed: string } & (
  | { adapter: string; reach: "host" | "network"; infallible?: boolean }
  | { refusal: string; turnedOff?: boolean }
);

/** A rank's offers, once it has tried to open them. */
export type Endpoint = (Offer & { address?: Uint8Array })[];

/** What ranks of a host have in common: their offers, and the end of their addresses. */
export interface EndpointKind {
  offers: Offer[];
  ending: string;
}

/** Those of several ranks, in the form that takes the least room in the monitor. */
export interface PackedEndpoints {
  kinds: EndpointKind[];
  ranks: number[];
  /** For each rank, an index into `kinds`, and the start of a text that has the addresses of its offers. */
  kindOfRank: number[];
  starts: string[];
}

/** As for a communicator of the host's ranks. */
export type HostLayout = Hardware;

export interface WorldLayouts {
  layouts: HostLayout[];
  /** For each host, an index into those, or -1 if its ranks lie in one part at every level. */
  ofHost: Run[];
}

/** A host, with the number that the monitor has for it. */
export type NumberedHost = Host & { number: number };

/** What the monitor knows, and an agent needs in order to start other agents as the monitor would. */
export interface LaunchOrder {
  config: Config;
  launcher: string;
  agentCommand: readonly string[];
  agentVariables: Readonly<Record<string, string>>;
}

export interface Ending {
  /** One of the two is null. */
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface Failure {
  status: number;
  text: string;
  /** It may be only the echo of another rank's failure, so it gives way to one that shows soon. */
  secondary?: boolean;
  /** The rank that died, if that is the failure. */
  rank?: number;
}

/** What the reliability layer had to do. */
export type Incident = Extract<RankMessage, { kind: "Damaged" | "Recovered" }>;

/** What an agent tells the profilers and debugging aids in the monitor. */
export type Observation =
  /** Undefined when the rank has woken. */
  | { kind: "waiting"; rank: number; wait: PackedWait | undefined }
  | { kind: "crashed"; rank: number; crash: Wire<"Crashed"> }
  | { kind: "awaitingDebugger"; rank: number; pid: number }
  /** `profiler` is a place in the list of `loadProfilers`. */
  | { kind: "profiled"; rank: number; profiler: number; data: unknown }
  /** The answer to readClock. */
  | { kind: "clock"; time: number };

/** What a rank asks of the monitor, and what of its agent. */
export type Request = Extract<
  RankMessage,
  { kind: keyof typeof toMonitor | keyof typeof onChannels }
>;
export type LocalRequest = Extract<
  RankMessage,
  { kind: keyof typeof toAgent | keyof typeof onChannels }
>;

export type News = { [Kind in keyof typeof news]: { kind: Kind } & Wire<Kind> }[keyof typeof news];

export function reply(ticket: number, fields?: Partial<Wire<"Reply">>): News {
  const empty = { error: "", text: new Uint8Array(), numbers: [], ranks: [] };
  return { kind: "Reply", ...empty, ...fields, ticket };
}

export type ToAgent =
  /** `host` is an index into `job.hosts`. */
  | { kind: "prepare"; job: Job; host: number }
  /** The agent is to start those of these hosts, and to relay their messages. */
  | { kind: "launch"; hosts: NumberedHost[]; order: LaunchOrder }
  /** For some of those hosts, or all. */
  | { kind: "relay"; hosts?: number[]; message: ToAgent }
  | { kind: "start"; world: number; traits: JobTraits; layouts?: WorldLayouts }
  /** In place of start. */
  | { kind: "forget"; world: number }
  /** Every rank has opened its adapters. The endpoints are enough for `Directory.usedBy`. */
  | { kind: "opened"; world: number; endpoints: PackedEndpoints }
  /** The answer to lookUp. */
  | { kind: "page"; world: number; first: number; endpoints: PackedEndpoints }
  /** Every rank is finalizing. */
  | { kind: "release"; world: number }
  | { kind: "wake"; round: number; ranks?: number[] }
  | { kind: "news"; ranks: number[]; news: News }
  | { kind: "otherJobEnded"; job: string }
  /** Null ends the input. Answered by inputTaken. */
  | { kind: "input"; rank: number; bytes: Uint8Array | null }
  | { kind: "flow"; paused: boolean }
  /** Answered by clock. */
  | { kind: "readClock" }
  /** While the monitor is stopped, its silence means nothing. */
  | { kind: "monitorStops"; stopped: boolean }
  | { kind: "signal"; signal: NodeJS.Signals; ranks?: number[] };

export type FromAgent =
  | {
      kind: "prepared";
      world: number;
      traits: JobTraits;
      offers: Offer[];
      /** Those of the host, and the CPUs of each. */
      ranks: number[];
      cpus: number[][];
      layout?: HostLayout;
    }
  | { kind: "joined"; rank: number }
  /** Every rank of the host has opened its adapters. */
  | { kind: "opened"; world: number; endpoints: PackedEndpoints }
  /** Asks for the endpoints of the page of ranks that starts here. */
  | { kind: "lookUp"; world: number; first: number }
  | { kind: "request"; rank: number; request: Request }
  /** A job to which this one has connected. */
  | { kind: "otherJobEnded"; job: string }
  | { kind: "output"; rank: number; stream: "stdout" | "stderr"; bytes: Uint8Array }
  /** By a plugin, in an agent that is a process of its own. */
  | { kind: "printed"; stream: "stdout" | "stderr"; bytes: Uint8Array }
  | { kind: "inputTaken"; rank: number; closed: boolean }
  /** For --verbose. */
  | { kind: "note"; text: string }
  | { kind: "warning"; text: string }
  | Observation
  | { kind: "finalizing"; rank: number; summary?: PackedSummary }
  | { kind: "paused"; rank: number; counts: PackedCounts }
  | { kind: "resumed"; rank: number }
  | { kind: "incident"; rank: number; incident: Incident }
  | { kind: "hangup"; rank: number; hangup: Wire<"Hangup"> }
  | { kind: "aborted"; rank: number; abort: Wire<"Abort"> }
  /** After all of the rank's output. */
  | { kind: "ended"; rank: number; ending: Ending }
  /** The agent cannot go on with the job, or with that world. */
  | { kind: "failed"; status: number; text: string; world?: number }
  /** From hosts that the agent relays for: each message is that of the host at the same place. */
  | { kind: "relayed"; hosts: number[]; messages: FromAgent[] }
  | Lost;

/** From the channel itself: nothing more will come, and the host's ranks are beyond reach. */
export interface Lost {
  kind: "lost";
  text: string;
  status?: number;
  /** Its agent never answered, so another way to start it may still be tried. */
  unstarted?: "failed" | "timedOut";
  /** The hosts that it relayed for, which are lost with it. */
  below?: number[];
}

export type AgentChannel = Channel<ToAgent, FromAgent>;
export type MonitorChannel = Channel<FromAgent, ToAgent>;

/** Both ends in one process. As over a network, a message arrives after `send` has returned. */
export function channelPair(): [AgentChannel, MonitorChannel] {
  let toAgent: (message: ToAgent) => void;
  let toMonitor: (message: FromAgent) => void;
  return [
    {
      send: (message) => queueMicrotask(() => toAgent(message)),
      listen: (listener) => (toMonitor = listener),
    },
    {
      send: (message) => queueMicrotask(() => toMonitor(message)),
      listen: (listener) => (toAgent = listener),
    },
  ];
}
