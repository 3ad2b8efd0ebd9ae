/** The agent of a program that was started with no launcher, and so is a job of one rank. */
import { Socket } from "node:net";
import { hostname } from "node:os";
import { UserError } from "../util/errors.js";
import type { Kernel } from "../kernel/kernel.js";
import { Catalogue } from "../collectives/catalogue.js";
import { ownFile, scopes } from "../config/files.js";
import type { FromAgent } from "../control/channel.js";
import { describeSignal } from "../diagnostics/crash-report.js";
import { HostDirectory } from "./host-directory.js";
import { planHost } from "./host-plan.js";
import { newJob } from "../job/job.js";
import { JobWatch } from "../diagnostics/job-watch.js";
import { RankServer } from "./rank-server.js";
import { loadProfilers, RankWatch } from "../diagnostics/rank-watch.js";

/** The variable in which each launcher gives its job's size. */
export const foreignLaunchers = {
  OMPI_COMM_WORLD_SIZE: "Open MPI's mpirun",
  PMI_SIZE: "a PMI launcher, such as MPICH's mpiexec",
  SLURM_STEP_NUM_TASKS: "srun",
};

/** Otherwise every copy would run as "rank 0 of 1", and say nothing. */
function refuseForeignLauncher(): void {
  for (const [variable, launcher] of Object.entries(foreignLaunchers)) {
    const size = Number(process.env[variable]);
    if (!(size > 1)) continue;
    throw new UserError(
      `this program uses SMC, but ${launcher} started it (${variable}=${size}). Use: smc run -n ${size} PROGRAM`,
    );
  }
}

/** Whether the config follows from the text of its files and variables, and gives an agent no work. */
function isSelfContained(kernel: Kernel): boolean {
  const { plugins, verbose, selection } = kernel.config;
  const isModule = (path = ""): boolean => /\.[cm]?[jt]s$/.test(path);
  return (
    !verbose &&
    !selection &&
    Object.keys(plugins).every((id) => kernel.isBuiltIn(id)) &&
    !scopes.map(ownFile).some(isModule)
  );
}

/** The rank has made its socket this process's standard input. */
export async function serveSingleton(kernel: Kernel): Promise<void> {
  refuseForeignLauncher();
  const job = newJob(kernel.config, [{ path: "", args: [], ranks: 1 }], hostname());
  const socket = new Socket({ fd: 0 });
  const tell = (message: FromAgent): void => {
    if (message.kind === "opened") server.ready();
    if (message.kind === "finalizing") server.release();
    if (message.kind === "note" && job.config.verbose) console.error(`smc: ${message.text}`);
    if (message.kind === "warning") console.error(`smc: ${message.text}`);
    if (message.kind === "aborted") console.error(`smc: rank 0 ${message.abort.reason}`);
    if (message.kind === "output") process.stderr.write(message.bytes);
    if (message.kind === "crashed")
      console.error(`smc: rank 0 ${describeSignal(message.crash, job.config.on_crash)}`);
    if (message.kind === "profiled" || message.kind === "awaitingDebugger")
      jobWatch.observe(0, message);
    const wait = message.kind === "waiting" && !message.wait?.busy ? message.wait : undefined;
    const stuck = wait?.threads.find(({ messages }) => messages.length > 0);
    if (stuck && job.config.on_deadlock === "end") {
      const text = `rank 0 waits in ${stuck.call}, but it is the only rank. Start a job with smc run`;
      tell({ kind: "failed", status: 1, text });
    }
    if (message.kind === "failed") {
      console.error(`smc: ${message.text}`);
      socket.destroy();
    }
  };
  const jobWatch = new JobWatch(job, {
    print: (text) => console.error(text),
    failed: () => false,
    fail: (failure) => tell({ kind: "failed", ...failure }),
    askForClock: () => {},
  });
  await jobWatch.prepare(kernel);
  const profilers = await loadProfilers(kernel);
  const watch = new RankWatch(profilers, job, 0, tell, () => jobWatch.end());
  socket.on("close", () => watch.end());
  const plan = await planHost(kernel, job, 0, (text) => tell({ kind: "note", text }));
  const server = new RankServer(0, socket, {
    plan,
    catalogue: await Catalogue.load(kernel),
    directory: new HostDirectory(job, () => {}),
    watch,
    ringPath: `/proc/${process.pid}/fd/${watch.descriptor}`,
    selfContained: profilers.length === 0 && isSelfContained(kernel) && !watch.debugged(),
    tell,
  });
}
