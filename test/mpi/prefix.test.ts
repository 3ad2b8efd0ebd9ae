// Other people's build systems, against `smc prefix`.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { execute, lines, root, scratch, smc, succeeded } from "../support/smc.js";

describe("smc prefix", () => {
  needsPackage("cmake", "cmake");
  needsPackage("meson", "meson");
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

  it("answers the queries of both MPIs' wrappers", async () => {
    const bash = `PATH=$MPI_HOME/bin:$PATH
      $(mpicc --showme:command) $(mpicc --showme:compile) c.c $(mpicc -showme:link) -o openmpi
      $(mpicc -compile_info) -c c.c; $(mpicc -link_info c.o -o mpich)
      mpicc -mpi-abi c.c -o standard; mpicxx_abi cxx.cc -o cxx
      mpifort --showme:version; OMPI_CC=first mpicc --showme:command; mpicc -cc=second -show -c
      mpicc_abi --showme:libs; mpicc -static-mpi c.c 2>&1 || true`;
    const { stdout, MPI_HOME } = await builds(bash, [
      "./openmpi",
      "./mpich",
      "./standard",
      "./cxx",
    ]);
    expect(lines(stdout)[0]).to.match(/SMC \d+\.\d+\.\d+ \(Language: Fortran\)$/);
    expect(lines(stdout).slice(1)).to.deep.equal([
      "first",
      `second -I${MPI_HOME}/include -c`,
      "mpi_abi",
      "smc: cc: SMC's compiler wrappers do not have -static-mpi",
    ]);
  });

  it("is found by Meson, through pkg-config and through the wrapper", async () => {
    const targets = ["pkg-config", "config-tool"].map(
      (it) => `executable('${it}', 'c.c', dependencies: dependency('mpi', method: '${it}'))`,
    );
    const bash = `PATH=$MPI_HOME/bin:$PATH PKG_CONFIG_PATH=$MPI_HOME/lib/pkgconfig meson setup out >&2
      ninja -C out >&2; ldd out/pkg-config out/config-tool | awk '/libmpi/ {print $3}' | xargs realpath`;
    const files = { "meson.build": ["project('hello', 'c')", ...targets].join("\n") };
    const { stdout, MPI_HOME } = await builds(bash, ["out/pkg-config", "out/config-tool"], files);
    expect(lines(stdout)).to.deep.equal(Array(2).fill(`${MPI_HOME}/lib/libmpi.so.12`));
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
