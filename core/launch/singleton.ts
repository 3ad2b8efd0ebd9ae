/** The agent of a program that was started with no launcher, and so is a job of one rank. */
import { Socket } from "node:net";
import { hostname } from "node:os";
import { UserError } from "../errors.js";
import type { Kernel } from "../kernel/kernel.js";
import { Catalogue } from "../schedule/catalogue.js";
import type { FromAgent } from "./channel.js";
import { planHost } from "./host-plan.js";
import { newJob } from "./job.js";
import { RankServer } from "./rank-server.js";
import { Directory } from "./routes.js";

/** The variable in which each launcher gives its job's size. */
const foreignLaunchers = {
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

/** The rank has made its socket this process's standard input. */
export async function serveSingleton(kernel: Kernel): Promise<void> {
  refuseForeignLauncher();
  const job = newJob(kernel.config, [{ path: "", args: [], ranks: 1 }], hostname());
  const socket = new Socket({ fd: 0 });
  const tell = (message: FromAgent): void => {
    if (message.kind === "opened") server.ready(new Directory(job, [message.endpoint]));
    if (message.kind === "finalizing") server.release();
    if (message.kind === "note" && job.config.verbose) console.error(`smc: ${message.text}`);
    if (message.kind === "aborted") console.error(`smc: rank 0 ${message.abort.reason}`);
    if (
      message.kind === "waiting" &&
      message.wait?.busy === false &&
      message.wait.messages.length > 0
    ) {
      tell({
        kind: "failed",
        status: 1,
        text: `rank 0 waits in ${message.wait.call}, but it is the only rank. Start a job with smc run`,
      });
    }
    if (message.kind === "failed") {
      console.error(`smc: ${message.text}`);
      socket.destroy();
    }
  };
  const plan = await planHost(kernel, job, 0, (text) => tell({ kind: "note", text }));
  const server = new RankServer(0, socket, {
    plan,
    catalogue: await Catalogue.load(kernel),
    events: undefined,
    tell,
  });
}
