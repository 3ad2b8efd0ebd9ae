import { expect } from "chai";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { program } from "../support/programs.js";
import { lines, scratch, smc, succeeded } from "../support/smc.js";

describe("the ssh launcher", () => {
  needsHosts();
  needsPackage("openssh-server", "/usr/sbin/sshd");

  it("runs over a real sshd, with smp within a host and tcp between hosts", async () => {
    const { stdout, stderr, pairs, read } = await onCluster(
      3,
      `start_sshd n1 n2 n3
       $SMC run --rsh "$SSH" --hosts root@n1:2,n[2-3]:2 --report report $EXCHANGE
       status_of $SMC run --rsh "$SSH" --hosts no-such@n1 true 2>denied`,
    );
    expect(stdout + stderr).to.equal("exchange ok\nstatus 1\n");
    expect(pairs("report")).to.deep.equal({ smp: "n1-n1 n2-n2 n3-n3", tcp: "n1-n2 n1-n3 n2-n3" });
    expect(read("denied")).to.match(
      /no-such@n1: Permission denied.*\n +SMC cannot type a password/,
    );
  });
});

describe("the slurm launcher", () => {
  const placed = (env) => smc(["mpirun", "-t", "./a.out"], { env: { SLURM_JOB_ID: "7", ...env } });

  it("reads an allocation's hosts and slots", async () => {
    const SLURM_JOB_NODELIST = "c[08-10],gpu1";
    const [good, bad] = await Promise.all([
      placed({ SLURM_JOB_NODELIST, SLURM_TASKS_PER_NODE: "2(x3),1" }),
      placed({ SLURM_JOB_NODELIST, SLURM_TASKS_PER_NODE: "2(x2)" }),
    ]);
    expect(succeeded(good).stdout).to.equal("mpimon ./a.out -- c08 2 c09 2 c10 2 gpu1 1\n");
    expect(bad.stderr).to.match(/SLURM_JOB_NODELIST names 4 hosts, but .* slots for 2/);
  });

  it("keeps the per-task variables from srun, and gives them back to the ranks", async () => {
    const perTask = {
      SLURM_CPUS_PER_TASK: "4",
      SRUN_CPUS_PER_TASK: "4",
      SLURM_TRES_PER_TASK: "cpu:4,gres/gpu:1",
      SLURM_GPUS_PER_TASK: "1",
      SLURM_GPUS: "8",
      SLURM_GPUS_PER_NODE: "4",
      SLURM_CPUS_PER_GPU: "4",
      SLURM_MEM_PER_GPU: "1G",
      SLURM_GPU_BIND: "single:1",
      SLURM_TRES_BIND: "gres/gpu:per_task:1",
      SLURM_NTASKS_PER_NODE: "2",
    };
    // It stands in for srun, which sets the step's own count.
    const srun = `#!/bin/sh
      env >seen; while [ "\${1#--}" != "$1" ]; do shift; done; SLURM_CPUS_PER_TASK=64 exec "$@"`;
    const cwd = scratch({ srun });
    const allocation = {
      SLURM_JOB_ID: "7",
      SLURM_JOB_NODELIST: "localhost",
      SLURM_TASKS_PER_NODE: "1",
      SLURM_MEM_PER_CPU: "100",
    };
    const env = { ...perTask, ...allocation, PATH: `${cwd}:${process.env.PATH}` };
    const { stdout } = succeeded(await smc(["run", "env"], { cwd, env }));
    const slurms = (text) =>
      Object.fromEntries(
        [...text.matchAll(/^(S(?:LURM|RUN)_\w+)=(.*)$/gm)].map((it) => it.slice(1)),
      );
    expect(slurms(readFileSync(join(cwd, "seen"), "utf8"))).to.deep.equal(allocation);
    expect(slurms(stdout)).to.deep.equal({ ...perTask, ...allocation });
  });

  describe("under a real Slurm", () => {
    needsHosts();
    needsPackage("slurmctld", "/usr/sbin/slurmctld");
    needsPackage("slurmd", "/usr/sbin/slurmd");
    needsPackage("slurm-client", "srun");
    needsPackage("munge", "/usr/sbin/munged");

    it("starts agents with srun, from salloc and from sbatch", async () => {
      const batch = `#!/bin/sh
        $SMC run sh -c 'echo $(hostname) step $SLURM_STEP_ID; echo $PATH >path' | sort
        echo end`;
      const { stdout, pairs, read } = await onCluster(
        2,
        `start_slurm n1 n2
         salloc --quiet --nodes=2 --ntasks=4 $SMC run --report report $EXCHANGE
         sbatch --quiet --nodes=2 --ntasks=3 --output=out batch >/dev/null
         eventually grep -qs end out; [[ $(<path) == "$PATH" ]]`,
        { files: { batch } },
      );
      expect(stdout).to.equal("exchange ok\n");
      expect(pairs("report")).to.deep.equal({ smp: "n1-n1 n2-n2", tcp: "n1-n2" });
      expect(lines(read("out"))).to.deep.equal(["n1 step", "n1 step", "n2 step 0", "end"]);
    });
  });
});

describe("a launcher plugin", () => {
  needsHosts();

  it("gives an allocation of more hosts than start at once, and starts their agents", async () => {
    const plugin = `export default { name: "pods", apiVersion: 1, apply: (hooks) =>
      hooks.launcher.tap("pods", (launchers) => launchers.add({
        name: "pods",
        allocation: () => ({ source: "pods", hosts: "pod[1-70]", slots: Array(70).fill(1) }),
        reaches: (host) => host.allocated,
        launch: (host, tools) =>
          host.name === "pod70" ? tools.agentBehind(tools.agentCommand) : tools.agentInMonitor(),
      })) };`;
    const { stdout } = await onCluster(1, "$SMC run printenv SCAMPI_PROCESS_PARAM", {
      files: { "pods.mjs": plugin, ".smcrc": "plugins: { ./pods.mjs: true }" },
    });
    const agents = lines(stdout).map((line) => line.split(" "));
    expect(new Set(agents.map(([host]) => host)).size).to.equal(70);
    expect(new Set(agents.map(([, pid]) => pid)).size).to.equal(2);
  });
});

describe("mpid", () => {
  it("refuses a key that others can read, or that is short", async () => {
    const cwd = scratch({ open: "k".repeat(64), short: "secret" });
    chmodSync(join(cwd, "short"), 0o600);
    const [open, short] = await Promise.all(
      ["open", "short"].map((key) => smc(["daemon", "--listen=127.0.0.1", "--key", key], { cwd })),
    );
    expect([open.status, short.status]).to.deep.equal([2, 2]);
    expect(open.stderr).to.match(/others have access to the key .*chmod 600/);
    expect(short.stderr).to.match(/shorter than 32 characters/);
  });

  describe("on the test hosts", () => {
    needsHosts();
    const run = "$SMC run --launcher mpid";

    it("runs jobs among strangers, and refuses a wrong key and another user", async () => {
      const { stdout, pairs, read } = await onCluster(
        3,
        `start_mpid n1; start_mpid n2
         node ${program("stranger.js")} n1 6743 >held &
         eventually has_lines 1 held
         ${run} --hosts n1:2,n2 --report report $EXCHANGE
         status_of ${run} --hosts nobody@n1 touch ran 2>user
         status_of ${run} --hosts n3 touch ran 2>absent
         stat -c %a .config/smc/mpid.key
         printf '%064d' 0 >.config/smc/mpid.key
         status_of ${run} --hosts n1 touch ran 2>key
         [[ ! -e ran ]]`,
      );
      expect(lines(stdout)).to.deep.equal([
        "exchange ok",
        "status 1",
        "status 1",
        "600",
        "status 1",
      ]);
      expect(pairs("report")).to.deep.equal({ smp: "n1-n1", tcp: "n1-n2" });
      expect(read("key")).to.match(/mpid at n1, port 6743\n +refused the key/);
      expect(read("user")).to.match(/mpid: it runs jobs only as root/);
      expect(read("absent")).to.match(/connection refused\n +Check that `smc daemon` runs on n3/);
    });

    it("is back at once after a crash, which ends its jobs", async () => {
      const { stdout, stderr } = await onCluster(
        1,
        `start_mpid n1
         ${run} --hosts n1 sh -c 'echo ready; sleep 4242' >out & job=$!
         eventually has_lines 1 out
         kill -KILL $(processes 'daemon --serve'); status_of wait $job
         eventually none_left 'sleep 4242'; eventually listening n1 6743
         ${run} --hosts n1 hostname
         kill -KILL $(processes 'smc daemon$'); start_mpid n1
         ${run} --hosts n1 hostname`,
      );
      expect(lines(stdout)).to.deep.equal(["status 1", "n1", "n1"]);
      expect(stderr).to.match(/smc: lost the host n1/);
    });
  });
});
