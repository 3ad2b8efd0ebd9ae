import { expect } from "chai";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { lines, scratch, smc } from "../support/smc.js";

describe("smc doctor", () => {
  it("does not overwrite a config file", async () => {
    const { status, stderr } = await smc(["doctor", "--write"], { cwd: scratch({ ".smcrc": "" }) });
    expect(status).to.equal(2);
    expect(stderr).to.match(/\.smcrc exists already/);
  });

  describe("on the test hosts", () => {
    needsHosts();
    needsPackage("nftables", "nft");
    const settings = {
      "smc/config.yaml": "plugins: { det: false, dat: false, ofi: false, sci: false }",
    };
    const options = { files: settings, env: { SMC_SYSTEM_CONFIG: "smc" } };

    it("finds a sound cluster sound, and writes a config that runs on it", async () => {
      const { stdout, pairs } = await onCluster(
        1,
        `$SMC doctor --hosts head,n1 --rsh $RSH --write
         $SMC run --per-host 2 --report report $EXCHANGE`,
        options,
      );
      expect(stdout).to.match(/^ok +host head: \d+ cores.*\nok +host n1: /);
      expect(stdout).to.match(/^ok +device tcp: works between every pair of head, n1/m);
      expect(stdout).to.match(/^absent +device gm on head, n1: .*libgm/m);
      expect(stdout).to.match(/All is well\.\nWrote \.smcrc\.\nexchange ok\n$/);
      expect(pairs("report")).to.deep.equal({ smp: "head-head n1-n1", tcp: "head-n1" });
    });

    it("names a host that is down, a listed device that is missing, and a blocked pair", async () => {
      const { stdout } = await onCluster(
        2,
        `ip netns exec n2 nft 'add table ip t
           add chain ip t c { type filter hook input priority 0; }
           add rule ip t c ip saddr { 10.77.0.1, 10.77.1.1 } tcp flags == syn reject with tcp reset'
         echo 'plugins: { smp: false }' >.smcrc
         status_of $SMC doctor --hosts head,n1,n2,n9 --rsh $RSH --devices gm0,tcp`,
        options,
      );
      const problems = lines(stdout).filter((line) => line.startsWith("PROBLEM"));
      expect(problems).to.have.length(3, stdout);
      expect(problems[0]).to.match(/host n9: cannot start an agent/);
      expect(problems[1]).to.match(/device tcp from n1 to n2: .*10\.77\.0\.2: Connection refused/);
      expect(problems[2]).to.match(/device gm0 on head, n1, n2: .*Install/);
      expect(stdout).to.match(/3 problems\.\nstatus 1\n$/);
    });
  });
});
