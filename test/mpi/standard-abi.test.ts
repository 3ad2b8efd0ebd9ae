// The standard ABI of MPI 5: SMC's own programs through it, and both ways against MPICH 5.
import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { datatypes } from "../../native/bindings/datatypes.js";
import { plainFunctions } from "../../native/bindings/functions/environment.js";
import { functions } from "../../native/bindings/functions/index.js";
import { cFormsOf } from "../../native/bindings/table.js";
import { filesFor } from "../support/correct-programs.js";
import {
  builtBy,
  carried,
  mpich5,
  namesIn,
  needsMpich5,
  output,
  valuesWith,
} from "../support/other-mpis.js";
import { job, lines, root, scratch, smc } from "../support/smc.js";

const prefix = join(root, "build/Release");
const mpicc = join(prefix, "bin/mpicc_abi");

describe("the standard ABI", () => {
  // The library has these too, though its header must not.
  const beyond = [
    "#include <mpi.h>",
    "typedef int MPI_Fint;",
    "typedef MPI_Status MPI_F08_status;",
    ...functions
      .filter(({ removed }) => removed)
      .flatMap(cFormsOf)
      .map((it) => `int ${it.name}(${it.parameters});`),
    ...Object.entries(plainFunctions).map(
      ([name, [type, list]]) => `${type} MPI_${name}(${list});`,
    ),
    ...Object.entries(datatypes)
      .filter(([name]) => name.startsWith("MPIX_"))
      .map(([name, { handle }]) => `#define ${name} ((MPI_Datatype)${handle})`),
  ];
  const header = join(scratch({ "beyond.h": beyond.join("\n") }), "beyond.h");
  const folder = join(root, "test/mpi/functions");

  for (const name of readdirSync(folder).filter((it) => it.endsWith(".c"))) {
    it(`passes the checks of ${name}`, async () => {
      const app = await builtBy(mpicc, join(folder, name), "-D_GNU_SOURCE=", "-include", header);
      const { stderr } = await job(["-n", 4, app], { cwd: scratch(filesFor[`functions/${name}`]) });
      expect(stderr).to.equal("");
    });
  }

  it("has no Fortran, and says so", async () => {
    const { status, stderr } = await smc(["fc", "--abi", "standard", "a.f90"]);
    expect(status).to.equal(2);
    expect(stderr).to.include("the standard ABI has no Fortran");
  });
});

describe("the standard ABI, beside MPICH 5's", () => {
  needsMpich5();
  const theirs = join(mpich5, "bin/mpicc_abi");

  it("has the same constants, layouts and prototypes", async () => {
    const names = (path) =>
      readFileSync(path, "utf8")
        .match(/(?<=^#define |^ +)MPI_[A-Z0-9_]+\b(?= +[^ ])/gm)
        .sort();
    const wanted = names(join(mpich5, "include/mpi_abi.h"));
    const own = readFileSync(join(prefix, "include/abi/mpi.h"), "utf8");
    expect(wanted).to.have.length.above(350);
    expect(names(join(prefix, "include/abi/mpi.h"))).to.deep.equal(wanted);
    const expressions = [
      ...wanted,
      ...["Status", "Aint", "Count", "Offset", "Comm"].map((it) => `sizeof(MPI_${it})`),
      ...["SOURCE", "TAG", "ERROR"].map((it) => `offsetof(MPI_Status, MPI_${it})`),
    ];
    expect(await valuesWith(mpicc, expressions)).to.deep.equal(
      await valuesWith(theirs, expressions),
    );

    const declared = own.match(/^(?!typedef)\w+ P?MPI_\w+\(.*\);$/gm);
    expect(declared).to.have.length.above(1200);
    const cwd = scratch({ "both.c": `#include <mpi_abi.h>\n${declared.join("\n")}\n` });
    await output("cc", ["-w", "-fsyntax-only", `-I${mpich5}/include`, "both.c"], { cwd });
  });

  it("exports every function of the standard", async () => {
    const own = new Set(await namesIn(join(prefix, "lib/libmpi_abi.so.1")));
    const all = await namesIn(join(mpich5, "lib/libmpi_abi.so.1"));
    const wanted = all.filter((name) => /^P?MPI_/.test(name));
    expect(wanted).to.have.length.above(1200);
    expect(wanted.filter((name) => !own.has(name))).to.deep.equal([]);
  });

  it("runs a program that MPICH's mpicc_abi built", async () => {
    carried(await job(["-n", 3, await builtBy(theirs, "mpi/conversions.c")]), 300);
  });

  it("builds a program that runs on MPICH", async () => {
    const text = `#include "check.h"
      int main(int argc, char** argv) {
        char version[MPI_MAX_LIBRARY_VERSION_STRING];
        int sum, length;
        begin(&argc, &argv);
        MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
        MPI_Get_library_version(version, &length);
        printf("%.5s %d %d\\n", version, size, sum);
        return MPI_Finalize();
      }`;
    const app = await builtBy(mpicc, join(scratch({ "a.c": text }), "a.c"));
    const env = {
      LD_LIBRARY_PATH: join(mpich5, "lib"),
      UCX_TLS: "self,sm",
      FI_PROVIDER: "tcp",
      FI_TCP_IFACE: "lo",
    };
    const words = ["-launcher", "fork", "-hosts", "127.0.0.1", "-n", 2, app];
    const printed = await output(join(mpich5, "bin/mpiexec"), words, { env });
    expect(lines(printed)).to.deep.equal(["MPICH 2 1", "MPICH 2 1"]);
  });
});
