/** Binding, on machines that hwloc makes up. */
import { expect } from "chai";
import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { bindTo, mapBy } from "../../core/cli/mpiexec/binding.js";
import { bindRanks } from "../../core/job/binding.js";
import { fromHwloc } from "../../core/job/topology/hwloc.js";
import { levels, partsOf } from "../../core/job/topology/levels.js";
import { fromSysfs } from "../../core/job/topology/sysfs.js";
import { range } from "../../core/util/range.js";
import { needsPackage } from "../support/needs.js";
import { scratch } from "../support/smc.js";

/** As Linux numbers them: the second thread of core N is CPU 128 + N. */
const BIG = "pack:2 numa:2 l3:4 core:8 pu:2(indexes=2*128:1*2)";
const cores = (first, count) => [...range(count, first), ...range(count, 128 + first)];

describe("binding on 2 packages of 64 cores with SMT", () => {
  needsPackage("hwloc-nox", "/usr/bin/lstopo-no-graphics");
  let machine;
  before(() => {
    machine = fromHwloc(
      String(execFileSync("lstopo-no-graphics", ["-i", BIG, "--of", "xml", "-"])),
    );
  });
  const bound = (ranks, rule, processors = machine, claim = () => true) =>
    bindRanks(processors, ranks, { bind: "core", ...rule }, claim);

  it("reads the same machine from sysfs as from hwloc", () => {
    const list = (cpu, each) => {
      const first = Math.floor((cpu % 128) / each) * each;
      return `${first}-${first + each - 1},${128 + first}-${128 + first + each - 1}\n`;
    };
    const files = range(256).flatMap((cpu) => [
      [`cpu/cpu${cpu}/topology/core_siblings_list`, list(cpu, 64)],
      [`cpu/cpu${cpu}/topology/thread_siblings_list`, list(cpu, 1)],
      [`cpu/cpu${cpu}/cache/index3/shared_cpu_list`, list(cpu, 8)],
      [`node/node${Math.floor((cpu % 128) / 32)}/cpulist`, list(cpu, 32)],
    ]);
    const folder = scratch({ ...Object.fromEntries(files), "cpu/online": "0-255\n" });
    expect(levels.map((level) => partsOf(machine, level).length)).to.eql([2, 4, 16, 128, 256]);
    expect(fromSysfs([], folder)).to.eql(machine);
  });

  it("by default gives no rank a piece of two parts", () => {
    expect(bound(3, {})).to.eql([cores(0, 32), cores(32, 32), cores(64, 64)]);
    expect(bound(16, {})).to.eql(range(16).map((rank) => cores(8 * rank, 8)));
    expect(bound(129, {}).flat()).to.eql([]);
  });

  it("by default shares out every core of a cpuset with holes, and no other", () => {
    const cpusets = fc.subarray(range(256), { minLength: 1, size: "max" });
    const property = fc.property(cpusets, fc.nat(), (cpus, pick) => {
      const allowed = machine.filter(({ hwthread }) => cpus.includes(hwthread));
      const shares = bound(1 + (pick % partsOf(allowed, "core").length), {}, allowed);
      expect(shares.flat().sort((a, b) => a - b)).to.eql(cpus);
      expect(shares.every((it) => it.length > 0)).to.equal(true);
      const owner = ({ hwthread }) => shares.findIndex((it) => it.includes(hwthread));
      for (const part of levels.slice(0, -1).flatMap((level) => partsOf(allowed, level))) {
        const owners = [...new Set(part.map(owner))];
        if (owners.length > 1)
          expect(owners.flatMap((rank) => shares[rank])).to.have.length(part.length);
      }
    });
    fc.assert(property, { seed: 19, numRuns: 40 });
  });

  const cases = [
    ["", "core", 2, [cores(0, 1), cores(1, 1)]],
    ["", "hwthread", 3, [[0], [128], [1]]],
    ["", "core:4", 2, [cores(0, 4), cores(4, 4)]],
    ["", "socket", 3, [cores(0, 64), cores(64, 64), cores(0, 64)]],
    ["numa", "", 2, [cores(0, 32), cores(32, 32)]],
    ["l3cache", "core", 2, [cores(0, 1), cores(8, 1)]],
    ["socket", "core", 3, [cores(0, 1), cores(64, 1), cores(1, 1)]],
    ["core", "numa", 2, [cores(0, 32), cores(0, 32)]],
    ["ppr:2:socket", "core", 3, [cores(0, 1), cores(1, 1), cores(64, 1)]],
    ["ppr:2:numa:PE=3", "", 3, [cores(0, 3), cores(3, 3), cores(32, 3)]],
    ["slot:PE=2", "", 2, [cores(0, 2), cores(2, 2)]],
    ["socket:pe=2", "hwthread", 2, [cores(0, 1), cores(64, 1)]],
    ["socket", "none", 2, [[], []]],
  ];
  for (const [map, bind, ranks, expected] of cases) {
    it(`follows ${map && `-map-by ${map}`} ${bind && `-bind-to ${bind}`}`, () => {
      const rule = { ...(map && mapBy(map, "-map-by")), ...(bind && bindTo(bind, "-bind-to")) };
      expect(bound(ranks, rule)).to.eql(expected);
    });
  }

  it("passes over a part that a cpuset has left too small", () => {
    const allowed = machine.filter(({ core }) => core === 3 || core >= 70);
    const shares = bound(3, { map_by: "package", bind_to: "core" }, allowed);
    expect(shares).to.eql([cores(3, 1), cores(70, 1), cores(71, 1)]);
  });

  it("takes another job's cores last", () => {
    const shares = bound(128, { bind_to: "core" }, machine, (cpu) => cpu % 128 >= 2);
    expect([shares[0], ...shares.slice(-2)]).to.eql([cores(2, 1), cores(0, 1), cores(1, 1)]);
  });

  it("refuses what cannot be done", () => {
    expect(() => bound(5, mapBy("ppr:2:socket", ""))).to.throw("5 ranks do not fit");
    expect(() => bound(1, mapBy("l3cache:PE=9", ""))).to.throw(
      "9 of its 128 cores within one l3cache",
    );
    expect(() => mapBy("sockit", "-map-by")).to.throw(/no level "sockit".*socket/);
    expect(() => mapBy("core:nolocal", "-map-by")).to.throw('cannot honour "nolocal"');
  });
});
