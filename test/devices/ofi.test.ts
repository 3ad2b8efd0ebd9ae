/** The ofi device, on libfabric's providers tcp and shm. `npm run test:roce` has verbs. */
import { expect } from "chai";
import { join } from "node:path";
import { needsHosts, onHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { compiled, script } from "../support/programs.js";
import {
  devicesOf,
  execute,
  job,
  lines,
  protocolsOf,
  root,
  scratch,
  smc,
  succeeded,
} from "../support/smc.js";

const configured = (options) => ({
  cwd: scratch({ ".smcrc": JSON.stringify({ devices: ["ofi0"], plugins: { ofi: options } }) }),
});

describe("the ofi device", () => {
  needsPackage("libfabric-dev", "/usr/include/rdma/fabric.h");

  for (const provider of ["tcp", "shm"]) {
    describe(`on ${provider}`, () => {
      it("conforms", async () => {
        const { stdout } = succeeded(
          await smc(["plugins", "check", "ofi0"], configured({ provider })),
        );
        expect(stdout).to.match(/^ok +reads from a peer's memory/m);
      });

      it("carries traffic by all four protocols, with the fewest buffers", async () => {
        const words = ["-n", 3, await compiled("traffic.c"), 1, 6, 2 << 20];
        const { stdout, stderr, report } = await job(
          words,
          configured({ provider, receive_buffers: 2 }),
        );
        expect({ stdout, stderr }).to.eql({ stdout: "traffic ok\n", stderr: "" });
        expect(devicesOf(report)).to.eql(["ofi0"]);
        expect(protocolsOf(report)).to.eql(["eager", "inline", "transporter", "zerocopy"]);
      });

      it("moves messages while a rank is outside MPI", async () => {
        const words = ["-n", 2, "--timeout", 60, await compiled("mpi/progress.c", ["-pthread"])];
        expect(devicesOf((await job(words, configured({ provider }))).report)).to.eql(["ofi0"]);
      });

      it("carries the traffic of spawned ranks", async () => {
        const program = script(`
          const link = world.parent ?? world.spawn(import.meta.url, { ranks: 1 });
          const data = new Int32Array(1 << 18).fill(world.parent ? 0 : 7);
          if (world.parent) link.recv(data, 0);
          else link.send(data, 0);
          if (world.parent) console.log(data.at(-1), process.resourceUsage().maxRSS < 200 * 1024);
          link.disconnect();`);
        const { stdout, report } = await job(["-n", 1, program], configured({ provider }));
        expect(stdout).to.equal("7 true\n");
        expect(devicesOf(report)).to.eql(["ofi0"]);
      });

      it("lets a deadlock be reported", async () => {
        const program = script("world.barrier(); world.values.recv(1 - world.rank);");
        const { status, stderr } = await smc(
          ["run", "-n", 2, "--timeout", 60, program],
          configured({ provider }),
        );
        expect(stderr).to.include("deadlock");
        expect(status).not.to.be.oneOf([0, 124]);
      });
    });
  }

  it("says why it has no adapter", async () => {
    const rowFor = async (options) =>
      lines(succeeded(await smc(["devices"], configured(options))).stdout).find((it) =>
        it.startsWith("ofi"),
      );
    expect(await rowFor({ library: "libgone.so" })).to.match(
      /libgone.so: cannot open.*Install libfabric/,
    );
    expect(await rowFor({ provider: "nosuch" })).to.include('no provider "nosuch"');
  });

  describe("between hosts", () => {
    needsHosts();
    const across = async (before, options) =>
      onHosts(
        2,
        `${before} $SMC run --hosts n1,n2 --rsh "$RSH" ${await compiled("traffic.c")} 1 2`,
        configured({ provider: "tcp", ...options }),
      );

    it("carries traffic", async () => {
      expect(succeeded(await across("")).stdout).to.equal("traffic ok\n");
    });

    it("ignores a rank without the job's secret", async () => {
      const { stdout } = succeeded(
        await onHosts(1, "$SMC plugins check ofi0", configured({ provider: "tcp" })),
      );
      expect(stdout).to.match(/^ok +ignores a rank without the job's secret/m);
    });

    it("names the device when the peer cannot be reached", async () => {
      const cut = ["10.77.0.2", "10.77.1.2"].map(
        (it) => `"$RSH" n1 ip route add unreachable ${it};`,
      );
      const { status, stderr } = await across(cut.join(" "), { connect_timeout: 1 });
      expect(stderr).to.match(/link to rank \d.* on ofi0/);
      expect(status).to.equal(1);
    });
  });
});

describe("the cache of registrations", () => {
  it("keeps one until its memory has been unmapped in any way", async function () {
    const program = join(scratch(), "cache");
    const source = join(root, "test/devices/registration-cache.cc");
    succeeded(
      await execute("c++", [
        "-std=c++20",
        "-pthread",
        `-I${root}/native/include`,
        source,
        "-o",
        program,
      ]),
    );
    const printed = lines(succeeded(await execute(program, [])).stdout);
    const renewed = ["munmap", "fixed mmap", "madvise", "mremap", "another thread"];
    expect(printed).to.eql([
      "first: 1 made, 1 kept",
      "a part again: 0 made, 1 kept",
      ...renewed.map((name) => `${name}: 1 made, 1 kept`),
      "another buffer: 1 made, 2 kept",
      "too many events: 1 made, 1 kept",
      ...[2, 3, 3, 3].map((kept) => `more: 1 made, ${kept} kept`),
      "at the card's limit: 1 made, 1 kept",
    ]);
  });
});
