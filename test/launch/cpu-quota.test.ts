/** Folders stand in for /proc/self and the cgroup tree. */
import { expect } from "chai";
import { allowedCores } from "../../core/job/topology/machine.js";
import { cpuQuota } from "../../core/util/cpu-quota.js";
import { skipIf } from "../support/needs.js";
import { cProgram } from "../support/programs.js";
import { job, scratch } from "../support/smc.js";

const mount = (part, at, type, options) =>
  `30 23 0:26 ${part} ${at} rw,nosuid shared:4 - ${type} ${type} ${options}\n`;

const version2 = (group, limits, part = "/") => ({
  "proc/self/cgroup": `0::${group}\n`,
  "proc/self/mountinfo":
    mount("/", "/proc", "proc", "rw") + mount(part, "/sys/fs/cgroup", "cgroup2", "rw"),
  ...Object.fromEntries(
    Object.entries(limits).map(([path, max]) => [`sys/fs/cgroup/${path}/cpu.max`, `${max}\n`]),
  ),
});

const version1 = (group, folder, quota, part = "/") => ({
  "proc/self/cgroup": `5:cpuset:/other\n4:cpu,cpuacct:${group}\n0::/\n`,
  "proc/self/mountinfo":
    mount("/", "/cg/cpuset", "cgroup", "rw,cpuset") +
    mount(part, "/cg/the\\040cpu", "cgroup", "rw,cpu,cpuacct") +
    mount("/", "/cg/unified", "cgroup2", "rw"),
  [`cg/the cpu/${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`cg/the cpu/${folder}/cpu.cfs_period_us`]: "50000\n",
});

describe("a cgroup's CPU quota", () => {
  afterEach(() => delete process.env.SMC_CGROUP_ROOT);

  for (const [title, expected, files] of [
    ["version 2 in a container", 2, version2("/", { ".": "200000 100000" })],
    ["version 2 with no limit", Infinity, version2("/a", { a: "max 100000" })],
    [
      "version 2 with a lower limit above",
      1.5,
      version2("/a/b/c", { a: "150000 100000", "a/b/c": "400000 100000", d: "1 2" }),
    ],
    ["version 2 with another group mounted", Infinity, version2("/a", { ".": "1 1" }, "/b")],
    ["version 1 on a host", 3, version1("/slurm/job", "slurm/job", 150000)],
    ["version 1 in a container", 0.5, version1("/docker/1f", ".", 25000, "/docker/1f")],
    ["version 1 with no limit", Infinity, version1("/", ".", -1)],
    ["a damaged file", Infinity, version2("/", { ".": "what" })],
    ["no cgroups", Infinity, {}],
  ]) {
    it(`is ${expected} for ${title}`, () => {
      process.env.SMC_CGROUP_ROOT = scratch(files);
      expect(cpuQuota()).to.equal(expected);
    });
  }

  describe("in a job", () => {
    skipIf(() => allowedCores().length < 2 && "it needs 2 cores");
    const limitedTo = (cpus) => ({
      env: { SMC_CGROUP_ROOT: scratch(version2("/", { ".": `${cpus * 100000} 100000` })) },
    });

    it("bounds the default number of ranks", async () => {
      for (const [cpus, ranks] of [
        [0.5, 1],
        [1.5, 1],
        [2, 2],
        [9999, allowedCores().length],
      ])
        expect((await job(["true"], limitedTo(cpus))).report.ranks).to.have.length(ranks);
    });

    it("keeps ranks that exceed it from spinning", async () => {
      const app = await cProgram(
        `if (rank == 0) usleep(500000);
        const clock_t start = clock();
        MPI_Barrier(MPI_COMM_WORLD);
        CHECK(clock() - start < CLOCKS_PER_SEC / 10);`,
        ["-include", "time.h"],
      );
      const { env } = limitedTo(1);
      const spinning = { SMC_SPIN_TIME: "1000000", SMC_YIELD_TIME: "1000000" };
      const { report } = await job(["-n", 2, app], { env: { ...env, ...spinning } });
      expect(report.crowded).to.equal(true);
      expect((await job(["-n", 2, "true"], limitedTo(2))).report.crowded).to.equal(false);
    });
  });
});
