/** smc singleton: the monitor and agent of a program with no launcher. Started by the engine, never by a user. */
import type { Command } from "commander";
import { Socket } from "node:net";
import { LoneRank } from "../agent/adopted-rank.js";
import { Agent } from "../agent/agent.js";
import { isSelfContained, refuseForeignLauncher } from "../agent/singleton.js";
import type { Startup } from "../config/startup.js";
import { channelPair, type AgentChannel, type FromAgent, type Job } from "../control/channel.js";
import { detailsOf } from "../control/packed-wait.js";
import { describeSignal } from "../diagnostics/crash-report.js";
import { newJob } from "../job/job.js";
import { nameOfThisHost } from "../job/placement.js";
import type { Kernel } from "../kernel/kernel.js";
import { Monitor } from "../monitor/monitor.js";

export function define(command: Command, startup: Startup): void {
  command.action(async () => serve(await startup.startKernel()));
}

/** The rank has made its socket this process's standard input. */
async function serve(kernel: Kernel): Promise<void> {
  refuseForeignLauncher();
  // The program has its own streams, its own cores and its own parent to end it.
  const kept = { stdin: "none", separate_output: "none", bind: "none", timeout: 0 } as const;
  const config = { ...kernel.config, ...kept };
  const job = newJob(config, [{ path: "", args: [], ranks: 1 }], nameOfThisHost(config));
  job.adopted = true;

  const [toAgent, toMonitor] = channelPair();
  let hear: (message: FromAgent) => void;
  const own = (): AgentChannel => ({ ...toAgent, listen: (it) => (hear = it) });
  const monitor = new Monitor(kernel, job, own, [own]);
  // With no delay, so that all that the rank is owed has been written before it is answered.
  const send = aboutOwnRank(job, (message) => hear(message));
  const socket = new Socket({ fd: 0 });
  new Agent({ ...toMonitor, send }, () => kernel, {
    adopt: (_, pid) => new LoneRank(socket, pid),
    isSelfContained,
    onProfiled: () => monitor.endProfile(),
  });
  await monitor.run();
  process.exit();
}

/** Whoever started the program waits for it, and not for this process. So its last words cannot wait. */
function aboutOwnRank(job: Job, pass: (message: FromAgent) => void): (message: FromAgent) => void {
  const { on_crash, on_deadlock } = job.config;
  let alone = true;
  return (message) => {
    alone &&= message.kind !== "request" || message.request.kind !== "Spawn";
    if (!("rank" in message) || message.rank !== 0) return pass(message);
    if (message.kind === "aborted") return console.error(`smc: rank 0 ${message.abort.reason}`);
    if (message.kind === "crashed")
      return console.error(`smc: rank 0 ${describeSignal(message.crash, on_crash)}`);
    if (message.kind !== "waiting" || !alone) return pass(message);
    const stuck =
      message.wait && detailsOf(message.wait).threads.find(({ messages }) => messages.length > 0);
    if (!stuck || message.wait!.busy || on_deadlock !== "end") return;
    const text = `rank 0 waits in ${stuck.call}, but it is the only rank. Start a job with smc run`;
    pass({ kind: "failed", status: 1, text });
  };
}
