/** Under launchers that speak PMI: MPICH's Hydra, and srun with real Slurm daemons. */
import { expect } from "chai";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { compiled, cProgram, script } from "../support/programs.js";
import { lines, scratch, SMC } from "../support/smc.js";

const DEADLOCK =
  "MPI_Recv(0, 0, MPI_INT, (rank + 1) % size, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);";
const RANKS = `const all = world.values.allgather(world.rank); if (world.rank === 0) console.log(all.join());`;

describe("a job under a PMI launcher", () => {
  needsHosts();

  describe("such as Hydra", () => {
    needsPackage("mpich", "mpiexec.hydra");
    const head = 'hydra() { timeout 60 mpiexec.hydra -launcher fork "$@"; }\n';
    const under = (bash, options) => onCluster(2, head + bash, options);
    const failing = async (body, words = "-n 3") =>
      under(`hydra ${words} ${await cProgram(body)} && exit 1; true`);

    it("reads its config, and has written its profile by the time that it ends", async () => {
      const files = { ".smcrc": "show_routes: true\nplugins: { profile: { file: job.profile } }" };
      const { stdout, stderr, cwd } = await under(
        `hydra -n 3 -bind-to core $EXCHANGE; $SMC analyze job.profile >analysis`,
        { files },
      );
      expect(stdout).to.equal("exchange ok\n");
      expect(stderr).to.include("smp").and.not.include("tcp");
      expect(existsSync(join(cwd, "analysis"))).to.equal(true);
    });

    it("runs scripts, and programs built for Open MPI, through smc exec", async () => {
      const source = join(
        scratch({
          "a.c":
            '#include <mpi.h>\n#include <stdio.h>\nint main() { int n; MPI_Init(0, 0); MPI_Comm_size(MPI_COMM_WORLD, &n); printf("%d\\n", n); return MPI_Finalize(); }',
        }),
        "a.c",
      );
      const { stdout } = await under(
        `hydra -n 3 ${SMC} exec ${script(RANKS)}; mpicc.openmpi ${source} -o a; hydra -n 2 ${SMC} exec ./a`,
      );
      expect(lines(stdout)).to.eql(["0,1,2", "2", "2"]);
    });

    it("says why it ends, and ends the ranks that compute", async () => {
      const [aborted, crashed, left] = await Promise.all(
        ["MPI_Abort(MPI_COMM_WORLD, 7)", "*(volatile int*)0 = 0", "exit(0)"].map((end) =>
          failing(`if (rank == 1) ${end};\nfor (;;) pause();`),
        ),
      );
      expect(aborted.stderr).to.match(/smc: rank 1 .*MPI_Abort/);
      expect(crashed.stderr).to.match(/smc: rank 1 .* SIGSEGV[^]*main/);
      expect(left.stderr).to.match(/smc: rank 1 .* exited without calling MPI_Finalize/);
    });

    it("names a host that cannot reach the monitor's", async () => {
      const cut = ["10.77.0.1", "10.77.1.1"].map(
        (it) => `"$RSH" n2 ip route add unreachable ${it};`,
      );
      const { stderr } = await onCluster(
        2,
        `${cut.join(" ")} printf '#!/bin/sh\\nshift; exec %s "$@"' "$RSH" >ssh; chmod +x ssh
         SMC_LAUNCH_TIMEOUT=2 timeout 60 mpiexec.hydra -launcher ssh -launcher-exec ./ssh -hosts n1,n2 -n 2 ${await compiled("exchange.c")} && exit 1; true`,
      );
      expect(stderr).to.match(/cannot reach the host of rank 0 on port \d+ of 10.77.0.1,10.77.1.1/);
    });
  });

  describe("such as srun", () => {
    needsPackage("slurmctld", "/usr/sbin/slurmctld");
    needsPackage("slurmd", "/usr/sbin/slurmd");
    needsPackage("munge", "/usr/sbin/munged");

    it("spans two nodes, reports a deadlock, and is refused without PMI", async () => {
      const { stdout, read } = await onCluster(
        2,
        `start_slurm n1 n2
         launch() { timeout 60 srun --quiet --nodes=2 --ntasks=4 "$@"; }
         SMC_SHOW_ROUTES=true launch --mpi=pmi2 $EXCHANGE 2>routes
         launch --mpi=pmi2 --distribution=cyclic $SMC exec ${script(RANKS)}
         launch --mpi=pmi2 ${await cProgram(DEADLOCK)} 2>deadlock && exit 1
         launch --mpi=none $EXCHANGE 2>refusal && exit 1; true`,
      );
      expect(stdout).to.equal("exchange ok\n0,1,2,3\n");
      expect(read("routes")).to.include("smp").and.include("tcp");
      expect(read("deadlock")).to.include("deadlock").and.include("MPI_Recv");
      expect(read("refusal")).to.include("srun --mpi=pmi2");
    });
  });
});
