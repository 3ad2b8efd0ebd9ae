import { expect } from "chai";
import fc from "fast-check";
import { packJob, unpackJob } from "../../core/control/packed-job.js";
import { packSummary } from "../../core/control/packed-summary.js";
import { Summaries } from "../../core/monitor/summaries.js";
import { range } from "../../core/util/range.js";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { cProgram } from "../support/programs.js";
import { lines } from "../support/smc.js";

/** With two agents each, head starts n1 and n5; n1 starts n2 and n4; n2 starts n3; and so on. */
const env = { SMC_LAUNCH_FANOUT: "2" };
const nothingLeft = `eventually none_left 'sleep 4242|smc agent|supervisor'`;
/** A remote shell that notes who logs in where, after `check` has had its say. */
const noting = (check = "") => ({
  rsh: `#!/bin/bash\n${check}\necho "$(hostname)>$1" >>logins\nexec $RSH "$@"`,
});
const logins = (read) => lines(read("logins")).sort().join(" ");
const run = "$SMC run --rsh ./rsh";

describe("agents in a tree", () => {
  needsHosts();

  it("start one another, and carry a job's addresses, input, output and environment", async () => {
    const { stdout, read, pairs } = await onCluster(
      7,
      `echo 'export OWN=n1' >$PROFILES/n1
       ${run} --hosts n[1-2]:1,n3:66,n[4-7] --report report $EXCHANGE
       rm logins
       echo typed | VALUE=callers ${run} --hosts n[1-7] --stdin 2 sh -c '[ $SMC_RANK != 2 ] || echo $(hostname) $VALUE $OWN $(cat)'`,
      { files: noting(), env },
    );
    expect(lines(stdout)).to.deep.equal(["exchange ok", "n3 callers typed"]);
    expect(logins(read)).to.equal("head>n1 head>n5 n1>n2 n1>n4 n2>n3 n5>n6 n5>n7");
    expect(pairs("report").tcp.split(" ")).to.have.length(21);
  });

  it("report a deadlock among the hosts at its ends", async () => {
    const stuck = await cProgram(
      "MPI_Recv(NULL, 0, MPI_INT, (rank + 1) % size, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);",
    );
    const { stderr } = await onCluster(3, `status_of run --hosts n[1-3] ${stuck}`, {
      env: { SMC_LAUNCH_FANOUT: "1" },
    });
    expect(stderr).to.include("They wait in a cycle: 0 -> 1 -> 2 -> 0");
  });

  it("hold back the ranks at its ends while the reader is slow, and lose no output", async () => {
    const { stdout } = await onCluster(
      3,
      `run --hosts n[1-3] sh -c '[ $SMC_RANK != 2 ] || { touch begun; yes | head -c 50000000; touch written; }' |
         { eventually test -e begun; sleep 1; [[ ! -e written ]]; wc -c; }`,
      { env: { SMC_LAUNCH_FANOUT: "1" } },
    );
    expect(stdout).to.equal("50000000\n");
  });

  it("name an inner agent that dies, and leave nothing behind", async () => {
    const { stdout, read } = await onCluster(
      7,
      `run --hosts n[1-7] sh -c 'setsid sleep 4242 & echo ready; sleep 4242' >out 2>errors & job=$!
       eventually has_lines 7 out
       kill -KILL $(agent_on n2); status_of wait $job; ${nothingLeft}`,
      { env },
    );
    expect(stdout).to.equal("status 1\n");
    expect(read("errors")).to.match(/^smc: lost the host n2: [^]*Its agent relayed for n3\.\n$/);
  });

  it("leave no login of an inner agent that is killed while it hangs", async () => {
    const { stdout } = await onCluster(
      2,
      `${run} --hosts n1,n2 true & job=$!
       eventually test -e hanging
       kill -KILL $(agent_on n1); status_of wait $job; ${nothingLeft}`,
      {
        files: noting("[[ $(hostname) == head ]] || { touch hanging; exec sleep 4242; }"),
        env: { SMC_LAUNCH_FANOUT: "1" },
      },
    );
    expect(stdout).to.equal("status 1\n");
  });

  it("leave a loopback address to the monitor", async () => {
    const { stdout } = await onCluster(1, `${run} --hosts n1,127.0.0.1 hostname | sort`, {
      files: noting('[[ $1 != 127.* ]] || exec sh -c "${*:2}"'),
      env: { SMC_LAUNCH_FANOUT: "1" },
    });
    expect(stdout).to.equal("head\nn1\n");
  });

  it("give way to a flat start where hosts cannot log in to each other", async () => {
    const { stdout, stderr, read } = await onCluster(7, `${run} --hosts n[1-7] $EXCHANGE`, {
      files: noting('[[ $(hostname) == head ]] || { echo "Permission denied" >&2; exit 255; }'),
      env,
    });
    expect([stdout, stderr]).to.deep.equal(["exchange ok\n", ""]);
    expect(logins(read)).to.equal(
      range(7, 1)
        .map((it) => `head>n${it}`)
        .join(" "),
    );
  });

  it("do so with advice where such a login hangs, and blame a host that nobody reaches", async () => {
    const { stdout, read } = await onCluster(
      2,
      `SMC_LAUNCH_TIMEOUT=3 ${run} --hosts n1,n2 $EXCHANGE 2>hung
       status_of run --hosts n1,n9 true 2>unknown; ${nothingLeft}`,
      {
        files: noting("[[ $(hostname) == head ]] || exec sleep 4242"),
        env: { SMC_LAUNCH_FANOUT: "1" },
      },
    );
    expect(lines(stdout)).to.deep.equal(["exchange ok", "status 1"]);
    expect(read("hung")).to.match(
      /^smc: a login from one host to another .* launch_fanout to 0\n$/,
    );
    expect(read("unknown")).to.match(/^smc: cannot start an agent on n9:\n[^]*spelling/);
  });

  it("are not used by a job that is to survive the loss of a host", async () => {
    const { read } = await onCluster(2, `${run} --survive --hosts n1,n2 true`, {
      files: noting(),
      env: { SMC_LAUNCH_FANOUT: "1" },
    });
    expect(logins(read)).to.equal("head>n1 head>n2");
  });

  describe("over real services", () => {
    needsPackage("openssh-server", "/usr/sbin/sshd");
    needsPackage("slurmd", "/usr/sbin/slurmd");

    it("start one another with ssh, mpid and srun", async () => {
      const { stdout, read } = await onCluster(
        2,
        `start_sshd n1 n2; start_mpid n1; start_mpid n2; start_slurm n1 n2
         $SMC run --verbose --rsh "$SSH" --hosts n1,n2 $EXCHANGE 2>>said
         $SMC run --verbose --launcher mpid --hosts n1,n2 $EXCHANGE 2>>said
         salloc --quiet --nodes=2 --ntasks=4 $SMC run --verbose $EXCHANGE 2>>said`,
        { env: { SMC_LAUNCH_FANOUT: "1" } },
      );
      expect(stdout).to.equal("exchange ok\n".repeat(3));
      expect(read("said").match(/^smc: n1 starts the agents of n2$/gm)).to.have.length(3);
      expect(read("said")).not.to.include("tries itself");
    });
  });

  const many = Number(process.env.TEST_TREE_HOSTS ?? 12);
  it(`start ${many} hosts (TEST_TREE_HOSTS), and none starts more than four`, async function () {
    this.timeout(0);
    const program = await cProgram(`int sum;
      MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
      CHECK(sum == size * (size - 1) / 2);`);
    const { read } = await onCluster(
      many,
      `${run} --hosts n[1-${many}] ${program}; ${nothingLeft}`,
      {
        files: noting(),
        env: { SMC_LAUNCH_FANOUT: "4", SMC_LAUNCH_TIMEOUT: "90", SMC_HOST_TIMEOUT: "90" },
      },
    );
    const starters = lines(read("logins")).map((it) => it.split(">")[0]);
    expect(starters).to.have.length(many);
    for (const host of new Set(starters))
      expect(starters.filter((it) => it === host).length, host).to.be.at.most(4);
  });
});

describe("a job on its way to an agent", () => {
  const jobOf = (hosts, ranks) => ({
    hosts,
    ranks,
    readers: [],
    alongside: [],
    slots: [],
    users: [],
  });

  it("arrives as it was", () => {
    const name = fc.stringMatching(/^(n|r[12]n|10\.0\.)?0?(8|9|10|11|99|100|9999999999)?(-ib)?$/);
    const place = fc.record({ program: fc.nat(1), host: fc.nat(3) }, { noNullPrototype: true });
    const property = fc.property(
      fc.array(name),
      fc.array(place),
      fc.array(fc.nat(4)),
      (hosts, ranks, readers) => {
        const job = { ...jobOf(hosts, ranks), readers };
        expect(unpackJob(packJob(job))).to.deep.equal(job);
      },
    );
    fc.assert(property, { seed: 19, numRuns: 300 });
  });

  it("is no larger for 100,000 ranks than for 1,000, in blocks or dealt out", () => {
    for (const hostOf of [(rank) => rank >> 5, (rank, hosts) => rank % hosts]) {
      const [small, large] = [32, 3125].map((count) => {
        const hosts = range(count).map((it) => `node${String(it).padStart(4, "0")}`);
        const ranks = range(32 * count).map((it) => ({ program: 0, host: hostOf(it, count) }));
        return packJob(jobOf(hosts, ranks)).length;
      });
      expect(large).to.be.closeTo(small, 16);
    }
  });
});

describe("the monitor's store of traffic", () => {
  const summaryOf = (rank) => ({
    traffic: range(4000).map((peer) => ({
      peer: 3 * peer,
      adapter: peer % 2 ? "tcp" : "smp",
      bytes: 2 ** 52 + rank * peer,
      protocols: range(peer % 3).map((it) => ({ name: `protocol${it}`, messages: rank + it })),
    })),
    algorithms: [{ operation: "bcast", algorithm: "chain", calls: rank % 2 }],
  });

  for (const folder of [undefined, "/no/such/folder"]) {
    it(`gives back megabytes of it, ${folder ? "with no room for a file" : "from a file"}`, () => {
      const summaries = new Summaries(50, folder);
      for (const rank of range(50).reverse()) summaries.add(rank, packSummary(summaryOf(rank)));
      for (const rank of range(50))
        expect(JSON.stringify(summaries.get(rank).traffic)).to.equal(
          JSON.stringify(summaryOf(rank).traffic),
        );
      expect(summaries.get(49).algorithms).to.deep.equal(summaryOf(49).algorithms);
      expect(summaries.file === undefined).to.equal(folder !== undefined);
    });
  }
});
