import { expect } from "chai";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { lines } from "../support/smc.js";

/** Ranks under a wrapper that ignores polite signals, and leaves a child in another session. */
const stubborn = `#!/bin/sh
trap '' INT TERM HUP
setsid sleep 4242 &
echo ready
sleep 4242`;
const files = { stubborn };
const env = { SMC_HOST_TIMEOUT: "3" };
const nothingLeft = `eventually none_left 'sleep 4242|smc agent|supervisor'`;

/** `set -m` keeps bash from making a background job ignore SIGINT. */
const starting = (rsh = '"$RSH"') => `set -m
  $SMC run --rsh ${rsh} --hosts n1,n2 ./stubborn >out 2>errors & job=$!
  eventually has_lines 2 out`;

describe("a job on several hosts leaves nothing behind", () => {
  needsHosts();

  it("when the monitor gets INT, TERM or KILL", async () => {
    const statusAfter = async (signal) => {
      const script = `${starting()}; kill -${signal} $job; status_of wait $job; ${nothingLeft}`;
      return (await onCluster(2, script, { files })).stdout;
    };
    expect(await Promise.all(["INT", "TERM", "KILL"].map(statusAfter))).to.deep.equal([
      "status 130\n",
      "status 143\n",
      "status 137\n",
    ]);
  });

  it("when an agent is killed, and names its host", async () => {
    const script = `${starting()}; kill -KILL $(agent_on n2); status_of wait $job; ${nothingLeft}`;
    const { stdout, read } = await onCluster(2, script, { files });
    expect(stdout).to.equal("status 1\n");
    expect(read("errors")).to.match(/^smc: lost the host n2: its agent or the connection ended\n/);
  });

  it("when the monitor is interrupted while a login hangs", async () => {
    const { stdout } = await onCluster(
      1,
      `echo "echo >$PWD/called; exec sleep 4242" >$PROFILES/n1
       $SMC run --rsh $RSH --hosts n1 true & job=$!
       eventually has_lines 1 called; kill $job; status_of wait $job; ${nothingLeft}`,
    );
    expect(stdout).to.equal("status 143\n");
  });
});

describe("a job under nohup", () => {
  needsHosts();

  it("outlives its terminal", async () => {
    const { read } = await onCluster(
      1,
      `script -qec ./session /dev/null & terminal=$!
       eventually has_lines 1 out
       monitor=$(processes '^[^ ]*node .* run ')
       kill -KILL $terminal; eventually none_left 'sleep 4242'; kill -HUP $monitor
       sleep 0.2; touch go; eventually has_lines 2 out`,
      {
        files: {
          session: `#!/bin/sh\nnohup $SMC run -n 1 $EXCHANGE go >out 2>&1 </dev/null &\nsleep 4242`,
        },
      },
    );
    expect(read("out")).to.equal("ready\nexchange ok\n");
  });
});

describe("silence", () => {
  needsHosts();
  needsPackage("openssh-server", "/usr/sbin/sshd");

  // Not dash: it starts a child with vfork, and never shows as stopped if that child stops first.
  const ticker = `#!/bin/bash
    echo $$ >>ranks
    until [ -e go ]; do sleep 0.05; done
    echo done`;
  const suspending = (start, stop, resume) => `
    stopped() { for id; do grep -q '^State:.T' /proc/$id/status || return; done; }
    ${start} & job=$!
    eventually has_lines 2 ranks
    monitor=$(processes '^[^ ]*node .* run ')
    kill -${stop} $monitor; eventually stopped $(<ranks)
    touch go; sleep 4.5
    stopped $(<ranks); stopped $monitor && echo "the monitor stopped"
    kill -${resume} $monitor; wait $job`;
  const job = "$SMC run --rsh $RSH --hosts head,n1 ./ticker";

  // Each waits out host_timeout, so they all run at once.
  const scenarios = {};
  before(() => {
    const begin = (name, script) => {
      scenarios[name] = onCluster(2, script, { files: { stubborn, ticker }, env });
      scenarios[name].catch(() => {});
    };
    begin(
      "cut",
      `start_sshd n1 n2; ${starting('"$SSH"')}
       ip link set n2-0 down; status_of wait $job; ${nothingLeft}`,
    );
    begin("USR1", suspending(job, "USR1", "USR2"));
    // The shell between them keeps script(1) from stopping along with its child.
    begin("TSTP", suspending(`script -qec "sh -c '${job} >out; exit'" /dev/null`, "TSTP", "CONT"));
  });

  it("ends the job on both sides of a cut cable, and names the host", async () => {
    const { stdout, read } = await scenarios.cut;
    expect(stdout).to.equal("status 1\n");
    expect(read("errors")).to.match(/^smc: lost the host n2: .*cut off\n.*\n.*nothing for 3 s/);
  });

  it("means nothing while USR1 holds the job, until USR2", async () => {
    expect(lines((await scenarios.USR1).stdout)).to.deep.equal(["done", "done"]);
  });

  it("means nothing while Ctrl-Z holds the monitor too, until CONT", async () => {
    const { stdout, read } = await scenarios.TSTP;
    expect(stdout).to.equal("the monitor stopped\n");
    expect(read("out")).to.equal("done\ndone\n");
  });
});
