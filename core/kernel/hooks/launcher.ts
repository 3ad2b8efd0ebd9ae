/** What the launcher hook collects. */
import type { Readable, Writable } from "node:stream";
import type { Config } from "../config.js";

/** A two-way stream of messages. */
export interface Channel<Out, In> {
  send(message: Out): void;
  /** Called once, before any message is sent. */
  listen(listener: (message: In) => void): void;
  /** Ends the other side, and settles once it has gone. */
  close?(): Promise<void>;
}

/** What the monitor and an agent say is SMC's own matter: a launcher only provides the channel. */
export type AgentChannel = Channel<{ kind: string }, { kind: string }>;

/** A way to start an agent on a host. */
export interface Launcher {
  name: string;
  /** The hosts that a batch system has given to this job, when it runs under one. */
  allocation?(): Allocation | undefined | Promise<Allocation | undefined>;
  /** It needs no login, so it is still asked when --launcher names another. */
  alwaysTried?: boolean;
  /**
   * `launch` also works in an agent on one of the hosts that it reaches. With more hosts than
   * `launch_fanout`, agents then start one another in a tree.
   */
  runsInAgents?: boolean;
  /** A host goes to the first launcher that reaches it. */
  reaches(host: Host): boolean | Promise<boolean>;
  /** Starts the host's agent. */
  launch(host: Host, tools: LaunchTools): AgentChannel | Promise<AgentChannel>;
}

/** A host to start an agent on. Its name and user are validated, and safe to pass to a shell. */
export interface Host {
  name: string;
  user?: string;
  /** The monitor runs on it. */
  here: boolean;
  /** It is in this launcher's own allocation. */
  allocated: boolean;
}

/** The hosts and slots that a batch system has given to the job. */
export interface Allocation {
  /** For messages: where the list comes from. */
  source: string;
  /** As for --hosts: "n[1-3],m7". */
  hosts: string;
  /** For each of those hosts, in order. */
  slots: readonly number[];
}

/** What a launcher's `launch` may use. */
export interface LaunchTools {
  config: Readonly<Config>;
  /** The command that is an agent on another host. It talks on its standard input and output. */
  agentCommand: readonly string[];
  /** The variables that an agent must have from its start. `agentCommand` sets them. */
  agentVariables: Readonly<Record<string, string>>;
  /** An agent that lives in the monitor's own process. */
  agentInMonitor(): AgentChannel;
  /** An agent behind a local command, such as ssh, that passes its standard streams on. */
  agentBehind(command: readonly string[], options?: CommandOptions): Promise<AgentChannel>;
  /** An agent at the far end of any pair of streams. */
  agentOver(carrier: Carrier, options?: RemoteOptions): Promise<AgentChannel>;
}

/** Options for starting an agent on another host. */
export interface RemoteOptions {
  /** The next step for a user whose agent did not start. `output` is what came instead. */
  advice?(output: string): string | undefined;
  /** The agent starts with the caller's environment, as the launcher has adjusted it for the host. */
  bringsEnvironment?: boolean;
  /** Variables of the caller's that the launcher must not see, but that the ranks are to have. */
  withheld?: NodeJS.ProcessEnv;
  /** Asked when the host has fallen silent: is it only held, as by a batch system? */
  isSuspended?(): Promise<boolean>;
}

/** Options of `agentBehind`. */
export interface CommandOptions extends RemoteOptions {
  /** The command's own; by default the monitor's. */
  environment?: NodeJS.ProcessEnv;
}

/** What carries the bytes between the monitor and one agent. */
export interface Carrier {
  /** For messages: a command line, or an address. */
  description: string;
  toAgent: Writable;
  fromAgent: Readable;
  /** Its error output, if it has any. */
  complaints?: Readable;
  /** Settles once all that it carried has been read, with how it ended: "exited with status 255". */
  ended: Promise<string>;
  /** Ends it by force. */
  destroy(): void;
}
