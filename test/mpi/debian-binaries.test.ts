// Programs that Debian has built for its two MPIs, unchanged.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { builtBy, carried, output, systemLibraries } from "../support/other-mpis.js";
import { job, lines, scratch } from "../support/smc.js";

for (const [mpi, netpipe] of [
  ["mpich", "mpich2"],
  ["openmpi", "openmpi"],
]) {
  describe(`Debian's binaries for ${mpi}`, () => {
    const scalapack = join(systemLibraries, `scalapack/${mpi}-tests`);
    needsPackage(`netpipe-${netpipe}`, `NP${netpipe}`);
    needsPackage("scalapack-mpi-test", join(scalapack, "xdlu"));

    it("NetPIPE passes its integrity check", async () => {
      const result = await job(["-n", 2, `NP${netpipe}`, "-i", "-n", 5], { cwd: scratch() });
      expect(result.stderr.match(/Integrity check passed/g)).to.have.length.above(30);
      expect(result.stderr).to.not.match(/failed/i);
      carried(result, 301);
    });

    for (const [name, data, tests] of [
      ["xdlu", "LU.dat", 240],
      ["xdqr", "QR.dat", 352],
    ]) {
      it(`ScaLAPACK's ${name} passes ${tests} tests`, async () => {
        const cwd = scratch({ [data]: readFileSync(join(scalapack, data)) });
        const result = await job(["-n", 4, join(scalapack, name)], { cwd });
        expect(result.stdout).to.match(new RegExp(` ${tests} tests completed and passed`));
        expect(result.stdout).to.match(/ 0 tests completed and failed/);
        carried(result, 1001);
      });
    }
  });
}

describe("Debian's parallel HDF5 for openmpi", () => {
  needsPackage("libhdf5-openmpi-dev", "/usr/include/hdf5/openmpi/hdf5.h");
  needsPackage("hdf5-tools", "h5dump");

  it("writes interleaved hyperslabs, which h5dump reads back", async () => {
    const flags = ["-I/usr/include/hdf5/openmpi", `-L${systemLibraries}/hdf5/openmpi`, "-lhdf5"];
    const cwd = scratch();
    carried(
      await job(["-n", 4, await builtBy("mpicc.openmpi", "mpi/hyperslabs.c", ...flags)], { cwd }),
    );
    const dump = await output("h5dump", ["-y", "table.h5"], { cwd });
    const cells = dump.split("DATA {")[1].match(/\d+/g).map(Number);
    expect(cells).to.deep.equal(Array.from({ length: 50 * 24 }, (_, index) => index));
  });
});

describe("Debian's mpi4py", () => {
  needsPackage("python3-mpi4py", "/usr/lib/python3/dist-packages/mpi4py");

  it("is one job", async () => {
    const code = "from mpi4py.MPI import COMM_WORLD as w; print(w.rank, w.allgather(w.rank))";
    const result = await job(["-n", 2, "/usr/bin/python3", "-c", code]);
    expect(lines(result.stdout).sort()).to.deep.equal(["0 [0, 1]", "1 [0, 1]"]);
    carried(result);
  });
});
