/** What a launcher starts an agent with. */
import { basename, delimiter, dirname, join } from "node:path";
import type { AgentChannel, LaunchOrder } from "../../control/channel.js";
import type { ProcessEnvironment } from "../../control/environment.js";
import type { Config } from "../../kernel/config.js";
import { blame, type Contribution } from "../../kernel/hooks.js";
import type { Host, Launcher, LaunchTools } from "../../kernel/hooks/launcher.js";
import { root } from "../../util/paths.js";
import { splitWords } from "../../util/words.js";

/** The process that does the starting. */
export interface Starter {
  agentInMonitor: () => AgentChannel;
  /** An agent's, which those that it starts are to have too. */
  inherited?: ProcessEnvironment;
}

export function orderFor(launcher: Launcher, config: Config): LaunchOrder {
  return {
    config,
    launcher: launcher.name,
    agentCommand: [...commandOfSmc(config), "agent"],
    agentVariables: variablesOfAgent(),
  };
}

export async function launchAgent(
  launcher: Contribution<Launcher>,
  { name, user, here, allocated }: Host,
  { config, agentCommand, agentVariables }: LaunchOrder,
  { agentInMonitor, inherited }: Starter,
): Promise<AgentChannel> {
  const host = { name, user, here, allocated };
  const remote = (): Promise<typeof import("../../control/remote-agent.js")> =>
    import("../../control/remote-agent.js");
  const tools: LaunchTools = {
    config,
    agentVariables,
    agentCommand,
    agentInMonitor,
    agentOver: async (carrier, options = {}) =>
      new (await remote()).RemoteAgent(host, carrier, config, options, inherited),
    agentBehind: async (command, options = {}) => {
      // Imported first, since Node discards the output of a child that ends with no reader.
      const { RemoteAgent } = await remote();
      const { commandCarrier } = await import("../../control/command-carrier.js");
      const carrier = commandCarrier(command, options.environment, inherited !== undefined);
      return new RemoteAgent(host, carrier, config, options, inherited);
    },
  };
  return (await blame(launcher, () => launcher.item.launch(host, tools))) as AgentChannel;
}

/** A process reads these as it starts, so it would be too late to send them with the others. */
function variablesOfAgent(): Record<string, string> {
  const names = ["LD_LIBRARY_PATH", "SMC_BUILD"].filter((name) => process.env[name]);
  return Object.fromEntries(names.map((name) => [name, process.env[name]!]));
}

/** A login with no terminal often lacks the caller's PATH, so look for Node where the monitor's is. */
export function commandOfSmc(config: Config): string[] {
  const settings = Object.entries(variablesOfAgent()).map(([name, value]) => `${name}=${value}`);
  if (config.remote_smc !== undefined) {
    const smc = splitWords(config.remote_smc, config.sources.remote_smc!);
    return ["/usr/bin/env", ...settings, ...smc];
  }
  const folders = new Set([dirname(process.execPath), "/usr/local/bin", "/usr/bin", "/bin"]);
  const smc = [basename(process.execPath), join(root, "bin/smc")];
  return ["/usr/bin/env", `PATH=${[...folders].join(delimiter)}`, ...settings, ...smc];
}
