/** smc agent: started by a launcher, never by a user. */
import type { Command } from "commander";
import { Agent } from "../agent/agent.js";
import { RemoteMonitor } from "../agent/remote-monitor.js";
import type { Startup } from "../config/startup.js";

export function define(command: Command, startup: Startup): void {
  command.action(() => {
    // Batch systems send these to every process of a job, and Node opens a debugger on the first.
    for (const signal of ["SIGUSR1", "SIGUSR2"]) process.on(signal, () => {});
    new Agent(new RemoteMonitor(), (config) => startup.kernelFor(config));
  });
}
