// SMC against the MPICH that Debian installs: its headers, its symbols, and programs built for it.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { machine } from "node:os";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { namesIn, output } from "../support/other-mpis.js";
import { cProgram, program } from "../support/programs.js";
import { devicesOf, job, lines, root, scratch } from "../support/smc.js";

const triplet = `${machine()}-linux-gnu`;
const theirs = { include: `/usr/include/${triplet}/mpich`, lib: `/usr/lib/${triplet}` };
const ours = { include: join(root, "build/Release/include"), lib: join(root, "build/Release/lib") };

/** What one program prints when built against each. */
async function probe(compiler, name, source) {
  const cwd = scratch({ [name]: source });
  const run = async ({ include }) => {
    await output(compiler, ["-w", `-I${include}`, name], { cwd });
    return lines(await output("./a.out", [], { cwd }));
  };
  return [await run(ours), await run(theirs)];
}

/** Debian has MPICH 4.0. These are from the mpi.h of MPICH 5.0, where they are new or have changed. */
const inMpich5 = {
  MPI_VERSION: 5,
  MPI_BUFFER_AUTOMATIC: -2,
  MPI_COMBINER_VALUE_INDEX: 20,
  MPI_COMM_TYPE_RESOURCE_GUIDED: 4,
  MPI_T_BIND_MPI_SESSION: 9711,
  MPI_T_ERR_NOT_ACCESSIBLE: 79,
  MPI_ERR_ERRHANDLER: 80,
  MPI_ERR_ABI: 81,
  MPI_REAL2: 0x4c000226,
  MPI_COMPLEX4: 0x4c00042e,
  MPI_INTEGER16: 0x4c001032,
  MPI_LOGICAL1: 0x4c000147,
  MPI_LOGICAL2: 0x4c000248,
  MPI_LOGICAL4: 0x4c000449,
  MPI_LOGICAL8: 0x4c00084a,
  MPI_LOGICAL16: 0x4c00104b,
  MPIX_C_FLOAT16: 0x4c000246,
  MPIX_BFLOAT16: 0x4c00024c,
};

describe("the MPICH ABI", () => {
  needsPackage("libmpich-dev", join(theirs.include, "mpi.h"));
  needsPackage("gfortran", "gfortran");

  it("has the same constants and layouts in C", async () => {
    // These are no constants.
    const left =
      /^MPI_(T_.*_T$|INCLUDED|FILE_DEFINED|.*DUP_FN|.*_SPEC|.*WEIGHT|F.*STATUS.*IGNORE|PROTO_H)/;
    const constants = async ({ include }) => {
      const text = await output("cc", ["-E", "-dD", "-P", `-I${include}`, join(include, "mpi.h")]);
      const names = text.match(
        /(?<=#define )MPI_[A-Z0-9_]+\b|\bMPI_[A-Z0-9_]+(?= *=)|(?<=^ +)MPI_T_[A-Z_]+(?=,?$)/gm,
      );
      return [...new Set(names)].filter((name) => !left.test(name) && !(name in inMpich5)).sort();
    };
    const names = await constants(theirs);
    expect(names).to.have.length.above(250);
    expect(await constants(ours)).to.deep.equal(names);

    const types =
      "Aint Count Offset Fint Comm Datatype Errhandler File Group Info Message Op Request Session Win";
    const fields = ["count_lo", "count_hi_and_cancelled", "MPI_SOURCE", "MPI_TAG", "MPI_ERROR"];
    const expressions = [
      ...names,
      ...types.split(" ").map((type) => `sizeof(MPI_${type})`),
      ...["MPI_Status", "MPI_F08_status"].flatMap((type) => [
        `sizeof(${type})`,
        ...fields.map((field) => `offsetof(${type}, ${field})`),
      ]),
    ];
    const body = expressions.map(
      (it) => `printf("${it} %ld %zu\\n", (long)(${it}), sizeof(${it}));`,
    );
    const source = `#include <mpi.h>\n#include <stddef.h>\n#include <stdio.h>\nint main() {${body.join("\n")}}`;
    const [found, wanted] = await probe("cc", "probe.c", source);
    expect(found).to.deep.equal(wanted);
  });

  it("has the constants that MPICH 5 adds", async () => {
    const checks = Object.entries(inMpich5).map(
      ([name, value]) => `CHECK((long)${name} == ${value});`,
    );
    await job(["-n", 1, await cProgram(checks.join("\n"))]);
  });

  it("has the same constants and common blocks in Fortran", async () => {
    const names = readFileSync(join(theirs.include, "mpif.h"), "utf8")
      .match(/(?<=PARAMETER ?\(.*)MPI_\w+(?==)/g)
      .filter((name) => !(name in inMpich5));
    expect(names).to.have.length.above(250);
    const places = [
      ["IN_PLACE", "BOTTOM"],
      ["STATUS_IGNORE", "BOTTOM"],
      ["ERRCODES_IGNORE", "STATUSES_IGNORE"],
      ["ARGV_NULL", "ARGVS_NULL"],
    ];
    const body = [...names, ...places.map(([a, b]) => `loc(MPI_${a}) - loc(MPI_${b})`)].map(
      (it) => `print *, '${it}', ${it}`,
    );
    const [found, wanted] = await probe(
      "gfortran",
      "probe.f90",
      ["include 'mpif.h'", ...body, "end\n"].join("\n"),
    );
    expect(found).to.deep.equal(wanted);
  });

  it("has the same prototypes, apart from const", async () => {
    const declared = readFileSync(join(ours.include, "mpi.h"), "utf8").match(
      /^(?!typedef)\w+ P?MPI_\w+\(.*\);$/gm,
    );
    expect(declared).to.have.length.above(900);
    // Some are macros in MPICH 4.
    const unexpanded = (line) => line.replace(/\w+(?=\()/, "($&)");
    const cwd = scratch({ "both.c": `#include <mpi.h>\n${declared.map(unexpanded).join("\n")}\n` });
    await output("cc", ["-w", "-Dconst=", "-fsyntax-only", `-I${theirs.include}`, "both.c"], {
      cwd,
    });
  });

  it("exports every name of MPICH's libraries", async () => {
    const names = async ({ lib }, file, pattern) =>
      (await namesIn(join(lib, file))).filter((name) => pattern.test(name));
    const patterns = {
      "libmpich.so.12": /^P?MPIX?_|^MPIR_Dup_fn/,
      "libmpichfort.so.12":
        /^(p?mpir?_(?!t_|delete_error).*[^_]_|mpipriv._|mpifcmb._|MPIR_F08_\w+|__mpi_(f08_\w+|constants|sizeofs)_MOD_(?!__copy|.*(c2f|f2c|assign)).*)$/,
    };
    for (const [file, pattern] of Object.entries(patterns)) {
      const own = new Set(await names(ours, file, pattern));
      const wanted = await names(theirs, file, pattern);
      expect(wanted).to.have.length.above(700);
      expect(wanted.filter((name) => !own.has(name))).to.deep.equal([]);
    }
  });

  it("runs C and Fortran that MPICH's own wrappers built", async () => {
    const cwd = scratch();
    await output("mpicc.mpich", ["-w", program("mpi/communicators.c"), "-o", "c"], { cwd });
    await output("mpif90.mpich", ["-w", program("mpi/header.f"), "-o", "fortran"], { cwd });
    await output("mpif90.mpich", ["-w", program("mpi/modern.f90"), "-o", "f08"], { cwd });
    for (const name of ["./c", "./fortran", "./f08"])
      expect(devicesOf((await job(["-n", 4, name], { cwd })).report)).to.deep.equal(["smp"]);
  });
});
