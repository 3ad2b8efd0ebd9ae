/** What Slurm has allocated, and a job step for each host's agent. */
import { execFile } from "node:child_process";
import { UserError, type AgentChannel, type Allocation, type LaunchTools } from "smc/plugin";

/** These would make srun lay out, label or redirect the agent as if it were the user's tasks. */
const FOR_OTHER_STEPS =
  /^(SLURM_(LABELIO|UNBUFFEREDIO|STD(IN|OUT|ERR)MODE|HOSTFILE|DISTRIBUTION|EXACT|EXCLUSIVE)|SRUN_(INPUT|OUTPUT|ERROR))$/;
/** These would give the agent, and so all of its ranks, one task's processors, GPUs or memory. */
const FOR_ONE_TASK =
  /^(SLURM|SRUN)_(\w+_PER_(TASK|GPU)|NTASKS_PER_\w+|GPUS(_PER_\w+)?|(CPU|GPU|MEM|TRES)_BIND\w*)$/;
const SQUEUE_MILLISECONDS = 10_000;

export function allocation(): Allocation | undefined {
  const firstSet = (...names: string[]): string | undefined =>
    names.find((name) => process.env[name]);
  const source = firstSet("SLURM_JOB_NODELIST", "SLURM_NODELIST");
  if (!source) return undefined;
  const counts = firstSet("SLURM_TASKS_PER_NODE", "SLURM_JOB_CPUS_PER_NODE");
  if (!counts)
    throw new UserError(`${source} is set, but SLURM_TASKS_PER_NODE is not. Give --hosts`);
  return { source, hosts: process.env[source]!, slots: slotsIn(counts) };
}

/** "2(x3),1" is 2, 2, 2, 1. */
function slotsIn(variable: string): number[] {
  const text = process.env[variable]!;
  return text.split(",").flatMap((item) => {
    const [, slots, hosts = "1"] = /^(\d+)(?:\(x(\d{1,5})\))?$/.exec(item.trim()) ?? [];
    if (slots === undefined)
      throw new UserError(`${variable}: found "${text}", but it must look like 2(x3),1`);
    return Array<number>(Number(hosts)).fill(Number(slots));
  });
}

export function launch(
  host: string,
  extraOptions: readonly string[],
  tools: LaunchTools,
): Promise<AgentChannel> {
  const srun = [
    "srun",
    `--nodelist=${host}`,
    "--nodes=1",
    "--ntasks=1",
    // The agent needs all that the job has on its node, whatever other step is running.
    "--whole",
    "--overlap",
    "--cpu-bind=none",
    "--mpi=none",
    "--export=ALL",
    "--job-name=smc",
    ...extraOptions,
  ];
  const variables = Object.entries(process.env);
  const isWithheld = (name: string): boolean =>
    FOR_OTHER_STEPS.test(name) || FOR_ONE_TASK.test(name);
  return tools.agentBehind([...srun, ...tools.agentCommand], {
    environment: Object.fromEntries(variables.filter(([name]) => !isWithheld(name))),
    bringsEnvironment: true,
    withheld: Object.fromEntries(variables.filter(([name]) => isWithheld(name))),
    isSuspended,
    advice: () =>
      `Check the allocation with \`squeue -j ${process.env.SLURM_JOB_ID}\`, or use --launcher ssh.`,
  });
}

let asking: Promise<boolean> | undefined;

/** Every host falls silent at once, and one question serves for all. */
function isSuspended(): Promise<boolean> {
  const words = ["--noheader", "--format=%T", `--jobs=${process.env.SLURM_JOB_ID}`];
  return (asking ??= new Promise((resolve) => {
    execFile("squeue", words, { timeout: SQUEUE_MILLISECONDS }, (_error, state) => {
      asking = undefined;
      resolve(/^(SUSPENDED|STOPPED)/.test(state));
    });
  }));
}
