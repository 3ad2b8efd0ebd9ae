/** What the monitor and an agent say to each other. All of it is plain data. */
import type { JobTraits } from "../kernel/hooks/collective.js";
import type { RankMessage, Wire } from "./messages.js";
import type { Config } from "../kernel/config.js";
import type { Channel } from "../kernel/hooks/launcher.js";

export interface Program {
  /** A script, or any executable. */
  path: string;
  args: string[];
  /** Where its ranks start, if not in the caller's working directory. */
  directory?: string;
  /** Added to the caller's. */
  environment?: Record<string, string>;
}

export interface Job {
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
  /** Each rank hands in a record for each of its peers, which only a report has a use for. */
  reportsTraffic?: boolean;
  /** It was started under the name of another MPI's launcher, so its ranks get that one's variables too. */
  asOtherLauncher?: boolean;
}

/** What a host has for one name of the device list: an adapter, or a reason. */
export type Offer = { listed: string } & (
  | { adapter: string; reach: "host" | "network"; infallible?: boolean }
  | { refusal: string; turnedOff?: boolean }
);

/** A rank's offers, once it has tried to open them. */
export type Endpoint = (Offer & { address?: Uint8Array })[];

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
  | { kind: "waiting"; rank: number; wait: Wire<"Waiting"> | undefined }
  | { kind: "crashed"; rank: number; crash: Wire<"Crashed"> }
  | { kind: "awaitingDebugger"; rank: number; pid: number }
  /** `profiler` is a place in the list of `loadProfilers`. */
  | { kind: "profiled"; rank: number; profiler: number; data: unknown }
  /** The answer to readClock. */
  | { kind: "clock"; time: number };

export type ToAgent =
  | { kind: "prepare"; job: Job; host: number }
  | { kind: "start"; traits: JobTraits }
  /** Every rank has opened its adapters. The entries are enough for `Directory.usedBy`. */
  | { kind: "opened"; entries: [rank: number, Endpoint][] }
  /** The answer to lookUp. */
  | { kind: "page"; first: number; entries: [rank: number, Endpoint][] }
  /** Every rank is finalizing. */
  | { kind: "release" }
  | { kind: "wake" }
  /** Null ends the input. Answered by inputTaken. */
  | { kind: "input"; rank: number; bytes: Uint8Array | null }
  | { kind: "flow"; paused: boolean }
  /** Answered by clock. */
  | { kind: "readClock" }
  /** While the monitor is stopped, its silence means nothing. */
  | { kind: "monitorStops"; stopped: boolean }
  | { kind: "signal"; signal: NodeJS.Signals };

export type FromAgent =
  | { kind: "prepared"; traits: JobTraits; offers: Offer[]; cpus: Record<number, number[]> }
  | { kind: "joined"; rank: number }
  | { kind: "opened"; rank: number; endpoint: Endpoint }
  /** Asks for the endpoints of the page of ranks that starts here. */
  | { kind: "lookUp"; first: number }
  | { kind: "output"; rank: number; stream: "stdout" | "stderr"; bytes: Uint8Array }
  /** By a plugin, in an agent that is a process of its own. */
  | { kind: "printed"; stream: "stdout" | "stderr"; bytes: Uint8Array }
  | { kind: "inputTaken"; rank: number; closed: boolean }
  /** For --verbose. */
  | { kind: "note"; text: string }
  | { kind: "warning"; text: string }
  | Observation
  | { kind: "finalizing"; rank: number; summary: Wire<"Finalizing"> }
  | { kind: "paused"; rank: number; counters: Wire<"Paused">["counters"] }
  | { kind: "resumed"; rank: number }
  | { kind: "incident"; rank: number; incident: Incident }
  | { kind: "hangup"; rank: number; hangup: Wire<"Hangup"> }
  | { kind: "aborted"; rank: number; abort: Wire<"Abort"> }
  /** After all of the rank's output. */
  | { kind: "ended"; rank: number; ending: Ending }
  /** The agent cannot go on with the job. */
  | { kind: "failed"; status: number; text: string }
  /** From the channel itself: nothing more will come, and the host's ranks are beyond reach. */
  | { kind: "lost"; text: string };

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
