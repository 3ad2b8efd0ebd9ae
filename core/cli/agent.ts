/** smc agent: started by a launcher, never by a user. */
import type { Command } from "commander";
import { Agent } from "../agent/agent.js";
import { Relay } from "../agent/relay.js";
import { RemoteMonitor } from "../agent/remote-monitor.js";
import type { Startup } from "../config/startup.js";
import type { Config } from "../kernel/config.js";
import type { Kernel } from "../kernel/kernel.js";

export function define(command: Command, startup: Startup): void {
  command.action(() => {
    // Batch systems send these to every process of a job, and Node opens a debugger on the first.
    for (const signal of ["SIGUSR1", "SIGUSR2"]) process.on(signal, () => {});
    let kernel: Promise<Kernel> | undefined;
    const kernelFor = (config: Config): Promise<Kernel> => (kernel ??= startup.kernelFor(config));
    const exit = (status: number): void => void relay.close().then(() => process.exit(status));
    const relay = new Relay(new RemoteMonitor(process.stdin, process.stdout, exit), kernelFor);
    new Agent(relay, kernelFor);
  });
}
