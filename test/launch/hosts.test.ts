import { expect } from "chai";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { program } from "../support/programs.js";
import { lines } from "../support/smc.js";

describe("a job on several hosts", () => {
  needsHosts();

  it("gives ranks the caller's arguments, environment, folder, umask and limits", async () => {
    const show = `#!/bin/bash
      printf '%s|' "$(hostname)" "$@" "$VALUE" "$OWN" "$(pwd)" "$(umask)" "$(ulimit -Ss)"`;
    const { stdout, cwd } = await onCluster(
      1,
      `echo 'export OWN=kept VALUE=overridden; echo "a banner"; echo "a warning" >&2' >$PROFILES/n1
       umask 027; ulimit -Ss 4321; cd "a b"
       VALUE=$'$x "y"\\nz' run --hosts n1 ./show "one two" "it's" '$HOME' $'a\\nb' '' '*' 2>&1`,
      { files: { "a b/show": show } },
    );
    expect(stdout).to.equal(`n1|one two|it's|$HOME|a\nb||*|$x "y"\nz|kept|${cwd}/a b|0027|4321|`);
  });

  it("takes hosts from PBS, and places several programs in cyclic order", async () => {
    const { stdout } = await onCluster(
      2,
      `say='echo $SMC_RANK $0 $(hostname) $SMC_LOCAL_RANK/$SMC_LOCAL_SIZE'
       PBS_NODEFILE=nodes run --placement cyclic -n 1 sh -c "$say" A : -n 3 sh -c "$say" B | sort`,
      { files: { nodes: "head\nhead\nn2\nn2\n", ".smcrc": "hosts: n1" } },
    );
    expect(lines(stdout)).to.deep.equal([
      "0 A head 0/2",
      "1 B n2 0/2",
      "2 B head 1/2",
      "3 B n2 1/2",
    ]);
  });

  it("starts no rank if one host lacks the program or the folder, or has another release", async () => {
    const { stdout, stderr } = await onCluster(
      2,
      `echo "mount -t tmpfs none $PWD/apps" >$PROFILES/n2
       status_of run --hosts head,n2 apps/hello
       (cd apps/deep; status_of run --hosts head,n2 echo ran)
       printf '%s\\n' 'printf "\\0smc agent 0.0.1 (protocol 1.1)\\n"; exec cat >/dev/null' >$PROFILES/n2
       status_of run --hosts head,n2 apps/hello`,
      { files: { "apps/hello": "#!/bin/sh\necho ran", "apps/deep/file": "" } },
    );
    expect(lines(stdout)).to.deep.equal(["status 2", "status 2", "status 2"]);
    const [noProgram, noFolder, release] = lines(stderr);
    expect(noProgram).to.match(/^smc: on n2: cannot run apps\/hello: no such file/);
    expect(noFolder).to.match(/^smc: on n2: cannot enter the working directory .*apps\/deep/);
    expect(release).to.match(/^smc: n2 has SMC 0\.0\.1 .* but this host has /);
  });

  it("moves only the pairs of the host on which a device is unusable", async () => {
    const { pairs, stderr } = await onCluster(
      3,
      `ip -n n2 link set eth1 down
       run --hosts n[1-3] --devices tcp,det0 --report report $EXCHANGE`,
      { files: { ".smcrc": "plugins: { tcp: { interfaces: [eth1] } }" } },
    );
    expect(pairs("report")).to.deep.equal({ tcp: "n1-n3", det0: "n1-n2 n2-n3" });
    expect(stderr).to.match(/^smc: tcp is not available for rank 1.* matches eth1; .*eth0\n$/);
  });

  it("finds the addresses of ranks beyond the first 64 when they are needed", async () => {
    const script = `run --hosts n1:35,n2:35 --placement cyclic $EXCHANGE`;
    expect((await onCluster(2, script)).stdout).to.equal("exchange ok\n");
  });

  const many = Number(process.env.TEST_HOSTS ?? 4);
  it(`runs 4 ranks on each of ${many} hosts (TEST_HOSTS)`, async () => {
    const script = `run --hosts n[1-${many}]:4 --report report $EXCHANGE`;
    const env = { SMC_LAUNCH_TIMEOUT: "90", SMC_HOST_TIMEOUT: "90" };
    const { stdout, read } = await onCluster(many, script, { env });
    expect(stdout).to.equal("exchange ok\n");
    const { links } = JSON.parse(read("report"));
    expect(links).to.have.length(4 * many * (4 * many - 1));
    expect(links.filter(({ device }) => device === "smp")).to.have.length(many * 4 * 3);
  });
});

describe("a remote shell that fails", () => {
  needsHosts();

  it("is reported with host, command, its words and a next step", async () => {
    const { stdout, read } = await onCluster(
      2,
      `echo 'echo "sh: 1: node: not found" >&2; exit 127' >$PROFILES/n1
       echo 'exec sleep 4242' >$PROFILES/n2
       status_of run --hosts head,n9 true 2>unknown
       status_of run --hosts n1 true 2>nodeless
       SMC_LAUNCH_TIMEOUT=0.3 status_of run --hosts n2 true 2>silent
       status_of $SMC run --rsh ./no-such --hosts n2 true 2>absent
       eventually none_left 'sleep 4242'`,
    );
    expect(lines(stdout)).to.deep.equal(Array(4).fill("status 1"));
    expect(read("unknown")).to.match(
      /agent on n9:\n.*rsh n9 .* agent\n.*status 255.*\n.*could not resolve hostname n9\n.*spelling/,
    );
    expect(read("nodeless")).to.match(/node: not found\n +Install Node\.js on n1/);
    expect(read("silent")).to.match(/on n2:\n.*\n +gave no answer in 0\.3 s.*\n +Check that/);
    expect(read("absent")).to.match(/could not be run: no such file.*\n.*--rsh/);
  });
});

describe("tcp between hosts", () => {
  needsHosts();
  needsPackage("nftables", "nft");

  const twoHosts = "run --hosts n1,n2 $EXCHANGE";
  const onEach = (commands) => `for k in 1 2; do ${commands}; done`;
  const drop = (what) =>
    onEach(`ip netns exec n$k nft 'add table inet t
      add chain inet t c { type filter hook input priority 0; }
      add rule inet t c ${what} drop'`);
  const sent = "ip netns exec n1 cat /sys/class/net/eth{0,1}/statistics/tx_packets";
  const noIPv6 = onEach(
    "ip netns exec n$k sh -c 'echo 1 >/proc/sys/net/ipv6/conf/all/disable_ipv6'",
  );

  it("needs no flag when every host has the same docker0, and its name leads there", async () => {
    const docker = onEach(`ip -n n$k link add docker0 type veth peer name inside
      ip -n n$k address add 172.17.0.1/16 dev docker0
      ip -n n$k link set docker0 up; ip -n n$k link set inside up`);
    // With a range of ports, each host's own identity server answers at the other's port.
    const { stdout } = await onCluster(
      2,
      `${docker}; printf '172.17.0.1 n1 n2\\n' >/etc/hosts; ${twoHosts}`,
      { files: { ".smcrc": "plugins: { tcp: { ports: 20000-20009 } }" } },
    );
    expect(stdout).to.equal("exchange ok\n");
  });

  it("passes over a network that drops everything", async () => {
    const { stdout } = await onCluster(2, `${drop("iifname eth0")}; ${twoHosts}`);
    expect(stdout).to.equal("exchange ok\n");
  });

  it("works with IPv6 alone", async () => {
    const sixes = onEach(`ip -n n$k -4 address flush dev eth0; ip -n n$k -4 address flush dev eth1
      ip -n n$k address add fd00:77::$k/64 dev eth1 nodad`);
    expect((await onCluster(2, `${sixes}; ${twoHosts}`)).stdout).to.equal("exchange ok\n");
  });

  it("keeps to the interfaces and ports of the config", async () => {
    const outside = "tcp flags == syn tcp dport != 20000-20001";
    const { stdout } = await onCluster(
      2,
      `${noIPv6}; ${drop(outside)}; ${sent}; ${twoHosts}; ${sent}`,
      {
        files: { ".smcrc": "plugins: { tcp: { interfaces: [10.77.1.0/24], ports: 20000-20001 } }" },
      },
    );
    const [eth0, eth1, said, eth0After, eth1After] = lines(stdout);
    expect([said, eth0After]).to.deep.equal(["exchange ok", eth0]);
    expect(Number(eth1After)).to.be.above(Number(eth1));
  });

  it("names each address that it tried when none leads there", async () => {
    const { stdout, stderr } = await onCluster(
      2,
      `${drop("iifname != lo")}; status_of ${twoHosts}`,
      {
        files: { ".smcrc": "plugins: { tcp: { connect_timeout: 0.5 } }" },
      },
    );
    expect(stdout).to.equal("status 1\n");
    expect(stderr).to.match(
      /link to rank \d on tcp: .*10\.77\.0\.\d: no answer; 10\.77\.1\.\d: no/,
    );
  });

  it("is not disturbed by strangers on any of the job's ports", async () => {
    const { read } = await onCluster(
      2,
      `run --hosts n1,n2 $EXCHANGE go &>out & job=$!
       eventually has_lines 2 out
       ip netns exec n1 ss -Hltn | grep -oP ':\\K\\d+(?= )' >ports
       node ${program("stranger.js")} n1 $(<ports) >held &
       eventually has_lines 1 held
       touch go; wait $job`,
    );
    expect(lines(read("ports"))).to.have.length(2);
    expect(read("out")).to.equal("ready\nready\nexchange ok\n");
  });
});
