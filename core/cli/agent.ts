/** smc agent: started by a launcher, never by a user. */
import type { Command } from "commander";
import { Kernel } from "../kernel/kernel.js";
import { Agent } from "../agent/agent.js";
import { RemoteMonitor } from "../agent/remote-monitor.js";

export function define(command: Command): void {
  command.action(() => {
    // Batch systems send these to every process of a job, and Node opens a debugger on the first.
    for (const signal of ["SIGUSR1", "SIGUSR2"]) process.on(signal, () => {});
    new Agent(new RemoteMonitor(), (config) => Kernel.start(config));
  });
}
