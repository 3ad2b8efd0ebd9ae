import { expect } from "chai";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { needsHosts } from "../../support/hosts.js";
import { needsPackage } from "../../support/needs.js";
import { cProgram } from "../../support/programs.js";
import { devicesOf, lines, root, scratch, succeeded } from "../../support/smc.js";
import { withDet } from "./support.js";

describe("det's adapters", () => {
  needsHosts();

  let env;
  before(async () => (env = { APP: await cProgram("MPI_Barrier(MPI_COMM_WORLD);") }));

  it("are made, listed and deleted on each host, and their counters outlive jobs", async () => {
    const result = await withDet(
      `on n1 detctl -a 1 eth1 eth0; on n2 det ctl -q -a det1 eth1; on n1 detctl -l
      run --hosts n1,n2 --devices det1 "$APP"; count n2
      on n2 detstat det1; on n2 detstat -r -a; on n2 det stat det1
      on n1 detctl -d 1 -l`,
      { env },
    );
    const patterns = [
      /^made det1 of eth1 eth0$/,
      /^det0 .* default$/,
      /^det1 +eth1 eth0 .*n1\.json$/,
      /^frames +sent +received +lost/,
      /^det1 +[1-9]\d* +[1-9]/,
      /^ {2}eth1 +[1-9]\d* +[1-9]/,
      /^frames/,
      /^det1( +0)+$/,
      /^deleted det1$/,
      /^det0 /,
    ];
    const printed = lines(succeeded(result).stdout);
    expect(printed).to.have.length(patterns.length);
    printed.forEach((line, index) => expect(line).to.match(patterns[index]));
    expect(result.counters("n2", "det1")).to.have.keys("eth1");
  });

  it("are refused with the cause", async () => {
    const refusals = {
      "detctl -a 0 eth7": 'no Ethernet interface "eth7", only',
      "detctl -a 0": "det0 needs 1 to 8 interfaces",
      "detctl -a 0 eth0 eth0": "eth0 is named twice",
      "detctl -a x eth0": 'found "x"',
      "detctl -a 1 eth0": "det1 is already made of eth1",
      "detctl -d 2": "you have made no det2",
      "detstat det5": "there is no det5 here. The adapters are: det0, det1.",
      "detstat -r": "-r needs the name of an adapter",
    };
    const attempts = Object.keys(refusals).map((words) => `on n1 ${words} || echo $?`);
    const result = await withDet(`on n1 detctl -q -a 1 eth1; ${attempts.join("; ")}`);
    expect(result.stdout).to.equal("2\n".repeat(attempts.length));
    Object.values(refusals).forEach((text, i) => expect(lines(result.stderr)[i]).to.include(text));
  });

  it("step aside when their interface is down", async () => {
    const result = await withDet(
      'ip -n n2 link set eth1 down; run --hosts n1,n2 --devices det0,tcp "$APP"',
      { env, options: { adapters: { det0: ["eth1"] } } },
    );
    expect(succeeded(result).stderr).to.match(/det0 is not available for rank 1.*eth1 is down/);
    expect(devicesOf(result.report())).to.deep.equal(["tcp"]);
  });

  it("step aside when a router lies between the hosts", async () => {
    const result = await withDet(
      `ip -n n1 address flush eth0; ip -n n1 route add default via 10.77.1.254
      run --hosts n1,n2 "$APP"`,
      { env },
    );
    expect(result.stderr).to.include("eth1 reaches 10.77.0.2 only through a router");
  });

  describe("without CAP_NET_RAW", () => {
    needsPackage("libcap2-bin", "setcap");

    it("step aside, and work once the helper alone has it", async () => {
      const helper = join(scratch(), "smc-det-socket");
      copyFileSync(join(root, "build/Release/lib/smc/smc-det-socket"), helper);
      const unprivileged = `setpriv --securebits +noroot --inh-caps -all \
        "$SMC" run -n 2 --devices det0,tcp --report report.json "$APP"`;
      const settings = { env, options: { socket_helper: helper } };

      const refused = succeeded(await withDet(unprivileged, settings));
      expect(lines(refused.stderr)).to.have.length(1);
      expect(devicesOf(refused.report())).to.deep.equal(["tcp"]);

      const [remedy] = /setcap .*/.exec(refused.stderr);
      expect(remedy).to.equal(`setcap cap_net_raw=ep ${helper}`);
      const granted = succeeded(await withDet(`${remedy}; ${unprivileged}`, settings));
      expect(granted.stderr).to.equal("");
      expect(devicesOf(granted.report())).to.deep.equal(["det0"]);
    });
  });
});
