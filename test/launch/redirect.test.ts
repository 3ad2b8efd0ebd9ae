// SMC's library wins over the MPI that a program was linked with, or else the job says so.
import { expect } from "chai";
import { copyFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { builtBy, carried, needsOpenMpi, output, systemLibraries } from "../support/other-mpis.js";
import { job, lines, root, scratch, smc } from "../support/smc.js";

const cwd = scratch({
  "work.c": `#include "check.h"
    int work(void) {
      begin(NULL, NULL);
      MPI_Allreduce(MPI_IN_PLACE, &rank, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
      printf("%d of %d\\n", rank, size);
      return MPI_Finalize();
    }`,
  "main.c": "int work(void); int main(void) { return work(); }",
  // As an interpreter does: each argument is loaded, and the last one has the work.
  "loader.c": `#include <dlfcn.h>
    int main(int count, char** paths) {
      for (int i = 1; i < count - 1; i++) if (!dlopen(paths[i], RTLD_NOW | RTLD_GLOBAL)) return 9;
      return ((int (*)(void))dlsym(dlopen(paths[count - 1], RTLD_NOW), "work"))();
    }`,
  "tool.c": `#include <mpi.h>
    int MPI_Finalize(void) { return puts("the tool"), PMPI_Finalize(); }`,
  "storage.c": `__thread char large[100000] __attribute__((tls_model("initial-exec")));
    int work(void) { return large[99999]; }`,
});
const file = (name) => join(cwd, name);

async function isOneJob(words, options) {
  const result = await job(["-n", 2, ...words], options);
  expect(lines(result.stdout).filter((it) => it.includes(" of "))).to.deep.equal([
    "1 of 2",
    "1 of 2",
  ]);
  carried(result);
  return result;
}

async function isRefused(words, ...texts) {
  const { status, stdout, stderr } = await smc(["run", "-n", 2, ...words]);
  expect({ status, stdout }).to.deep.equal({ status: 1, stdout: "" });
  for (const text of ["started another MPI", ...texts]) expect(stderr).to.include(text);
}

for (const [mpi, library, title] of [
  ["mpich", "libmpich.so.12", "MPICH"],
  ["openmpi", "libmpi.so.40", "Open MPI"],
]) {
  describe(`a program with a DT_RPATH to ${title}`, () => {
    needsPackage("libmpich-dev", "mpicc.mpich");
    needsOpenMpi();
    const folder = scratch();
    const rpath = `-Wl,--disable-new-dtags,-rpath,${folder}`;
    const build = (source, ...flags) => builtBy(`mpicc.${mpi}`, file(source), ...flags);
    let app, module, loader;

    before(async () => {
      symlinkSync(join(systemLibraries, library), join(folder, library));
      symlinkSync(library, join(folder, "libmpi.so"));
      [app, module, loader] = await Promise.all([
        build("work.c", file("main.c"), rpath),
        build("work.c", "-shared", "-fPIC", rpath),
        builtBy("cc", file("loader.c"), "-ldl"),
      ]);
    });

    it("runs on SMC, also under a wrapper script", async () => {
      await isOneJob([app]);
      await isOneJob(["bash", "-c", `LD_LIBRARY_PATH=${folder} ${app} || exit`]);
    });

    it("does so where the RPATH is in a library, or in a module that is loaded later", async () => {
      await isOneJob([await builtBy("cc", file("main.c"), module)]);
      await isOneJob([loader, module]);
    });

    it("does so where the MPI is loaded by its full path, with or without a version", async () => {
      for (const name of [library, "libmpi.so"])
        await isOneJob([loader, join(folder, name), module]);
    });

    it("keeps a PMPI tool in LD_PRELOAD", async () => {
      const tool = await build("tool.c", "-shared", "-fPIC", rpath);
      const { stdout } = await isOneJob(["env", `LD_PRELOAD=${tool}`, app]);
      expect(lines(stdout).filter((it) => it === "the tool")).to.have.length(2);
    });

    it("fails with the cause under --no-redirect, unless it has one rank", async () => {
      await isRefused(["--no-redirect", app], title, "--no-redirect");
      const { stdout, stderr } = await job(["-n", 1, "--verbose", "--no-redirect", app], {
        env: { UCX_TLS: "self,sm", OMPI_MCA_btl: "self", OMPI_MCA_ess_singleton_isolated: "1" },
      });
      expect(stdout).to.equal("0 of 1\n");
      expect(stderr).to.include("rank 0: ended, and never used SMC");
    });

    it("fails with the cause where the library has another name", async () => {
      const renamed = join(scratch(), "libvendored.so");
      copyFileSync(join(systemLibraries, library), renamed);
      await isRefused([loader, renamed, module], title, "smc cc");
    });
  });
}

describe("a program that is linked with MPICH's static library", () => {
  needsPackage("libmpich-dev", join(systemLibraries, "libmpich.a"));

  it("fails with the cause and the remedy", async () => {
    const needed = await output("readelf", ["-d", join(systemLibraries, "libmpich.so.12")]);
    const libraries = needed.match(/(?<=Shared library: \[)lib[^\]]+/g).map((it) => `-l:${it}`);
    const flags = [file("main.c"), join(systemLibraries, "libmpich.a"), ...libraries];
    await isRefused([await builtBy("mpicc.mpich", file("work.c"), ...flags)], "linked statically");
  });
});

describe("under the redirection", () => {
  needsPackage("valgrind", "valgrind");

  it("valgrind and AddressSanitizer find no fault", async () => {
    await job(["-n", 1, "valgrind", "--error-exitcode=9", "true"]);
    await isOneJob([
      await builtBy(
        join(root, "build/Release/bin/mpicc"),
        file("work.c"),
        file("main.c"),
        "-fsanitize=address",
      ),
    ]);
  });
});

describe("a process that uses no MPI", () => {
  it("loads nothing but the audit module, and prints nothing more", async () => {
    const { stdout, stderr } = await job(["-n", 2, "cat", "/proc/self/maps"]);
    expect(stderr).to.equal("");
    expect(new Set(stdout.match(/lib(smc|mpi)\S*/g))).to.deep.equal(
      new Set(["libsmc-redirect.so"]),
    );
  });

  it("may have a library with much static thread-local storage, as jemalloc has", async () => {
    const library = await builtBy("cc", file("storage.c"), "-shared", "-fPIC");
    const app = await builtBy("cc", file("main.c"), library);
    for (const env of [{}, { SMC_HUGE_PAGES: "0" }]) await job(["-n", 1, app], { env });
  });
});
