// Other people's build systems, against `smc prefix`.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { execute, lines, root, scratch, smc, succeeded } from "../support/smc.js";

describe("smc prefix", () => {
  needsPackage("cmake", "cmake");
  needsPackage("pkg-config", "pkg-config");
  needsPackage("gfortran", "gfortran");

  const example = (name) => readFileSync(join(root, "examples", name));
  const sources = {
    "c.c": example("hello.c"),
    "cxx.cc": example("hello.c"),
    "f.f90": example("hello.f90"),
  };

  /** Runs the commands, and then each program that they made, on two ranks. */
  async function builds(bash, programs, files = {}) {
    const MPI_HOME = succeeded(await smc(["prefix"])).stdout.trim();
    const options = { cwd: scratch({ ...sources, ...files }), env: { MPI_HOME, CXX: "c++" } };
    const { stdout } = succeeded(await execute("bash", ["-ec", bash], options));
    for (const name of programs) {
      const ran = succeeded(await execute(join(MPI_HOME, "bin/mpiexec"), ["-n", 2, name], options));
      expect(lines(ran.stdout).sort()[1]).to.include("Hello from rank 1 of 2");
    }
    return { stdout, MPI_HOME };
  }

  it("has the compiler wrappers", async () => {
    const bash =
      'PATH=$MPI_HOME/bin:$PATH; mpicc -c c.c; mpicc c.o -o c; mpicxx cxx.cc -o cxx; eval "$(mpif90 -show f.f90 -o f)"';
    await builds(bash, ["./c", "./cxx", "./f"]);
  });

  it("takes the flags of Scali's makefiles, and pkg-config's", async () => {
    const bash = `cc -I$MPI_HOME/include -include mpio.h c.c -L$MPI_HOME/lib -lmpio -lmpi -o c
      gfortran -I$MPI_HOME/include64 f.f90 -L$MPI_HOME/lib64 -lfmpi -lmpi -o f
      cc -std=c89 -pedantic -Werror c.c $(PKG_CONFIG_PATH=$MPI_HOME/lib/pkgconfig pkg-config --cflags --libs smc) -o found`;
    await builds(bash, ["./c", "./f", "./found"]);
  });

  it("is found by CMake for C, C++ and Fortran, with mpi_f08", async () => {
    const targets = Object.entries({ C: "c.c", CXX: "cxx.cc", Fortran: "f.f90" }).map(
      ([language, file]) =>
        `add_executable(${language} ${file})\ntarget_link_libraries(${language} MPI::MPI_${language})`,
    );
    const head =
      "cmake_minimum_required(VERSION 3.16)\nproject(hello C CXX Fortran)\nfind_package(MPI REQUIRED)";
    const versions = 'message(STATUS "has ${MPI_Fortran_HAVE_F08_MODULE} ${MPI_C_VERSION}")';
    const files = { "CMakeLists.txt": [head, versions, ...targets].join("\n") };
    const { stdout, MPI_HOME } = await builds(
      "cmake -B out; cmake --build out",
      ["out/C", "out/CXX", "out/Fortran"],
      files,
    );
    expect(stdout).to.include("has TRUE 5.0");
    for (const language of ["C", "CXX", "Fortran"])
      expect(stdout).to.include(`Found MPI_${language}: ${MPI_HOME}/lib/libmpi.so`);
  });
});
