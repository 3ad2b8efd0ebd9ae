/** What the launcher hook collects. */
import type { AgentChannel } from "../launch/channel.js";

export type { AgentChannel };

export interface Launcher {
  name: string;
  /** A host goes to the first launcher that reaches it. */
  reaches(host: string): boolean;
  /** Starts the host's agent. */
  launch(host: string, tools: LaunchTools): AgentChannel | Promise<AgentChannel>;
}

export interface LaunchTools {
  /** An agent that lives in the monitor's own process. */
  agentInMonitor(): AgentChannel;
}
