// One install of the prebuilt package, which has been moved since.
import { expect } from "chai";
import { readdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { needsPackage, needsRoot } from "../support/needs.js";
import { builtBy, needsOpenMpi, output } from "../support/other-mpis.js";
import { program } from "../support/programs.js";
import { execute, lines, root, scratch, succeeded } from "../support/smc.js";
import { needsTarball, projectWithPackage, SUM } from "./support.js";

const example = (name) => readFileSync(join(root, "examples", name));
const TWO_HELLOS = /^(Hello from rank [01] of 2 on .*\n){2}$/;

describe("the prebuilt package, moved", () => {
  needsTarball();
  let project, smc, prefix;

  before(async () => {
    project = join(scratch(), "moved");
    renameSync(await projectWithPackage({ "app.ts": SUM }, "--ignore-scripts"), project);
    smc = join(project, "node_modules/.bin/smc");
    prefix = (await output(smc, ["prefix"])).trim();
    expect(prefix).to.include(project);
  });

  /** Gives what the commands print. `env` is added to theirs. */
  function bash(commands, files = {}, env = {}) {
    const cwd = scratch({ "c.c": example("hello.c"), "f.f90": example("hello.f90"), ...files });
    const PATH = `${prefix}/bin:${dirname(smc)}:${process.env.PATH}`;
    return output("bash", ["-ec", commands], { cwd, env: { MPI_HOME: prefix, PATH, ...env } });
  }

  it("has every device", async () => {
    const modules = readdirSync(join(prefix, "lib/smc"));
    for (const name of ["smp", "tcp", "det", "gm", "sci", "dat", "ofi"])
      expect(modules).to.include(`${name}.so`);
  });

  it("points a stack trace at the user's own TypeScript line", async () => {
    const app = `import { init } from "smc";
      interface Erased { a: number }
      type AlsoErased = Erased;

      init().send(new Int32Array(1), 7);`;
    const cwd = scratch({ "app.ts": app });
    const { status, stderr } = await execute(smc, ["run", "-n", 1, "app.ts"], { cwd });
    expect(status).to.equal(1);
    expect(lines(stderr).find((line) => /^\s+at /.test(line))).to.include(`${cwd}/app.ts:5:`);
  });

  it("saves the command's bytecode in the user's cache, and replaces what does not suit", async () => {
    const XDG_CACHE_HOME = scratch();
    const run = () => output(smc, ["run", "-n", 1, "echo", "ran"], { env: { XDG_CACHE_HOME } });
    await run();
    const folder = join(XDG_CACHE_HOME, "smc/bytecode");
    const file = join(folder, readdirSync(folder)[0]);
    const { ino } = statSync(file);
    await run();
    expect(statSync(file).ino, "it was accepted").to.equal(ino);
    const saved = readFileSync(file);
    for (const damaged of ["nonsense", saved.subarray(0, saved.length >> 1)]) {
      writeFileSync(file, damaged);
      expect(await run()).to.equal("ran\n");
      expect(statSync(file).size).to.be.above(0.9 * saved.length);
    }
  });

  it("links a program by each name of the library", async () => {
    for (const flags of [
      "-L$MPI_HOME/lib -lmpich",
      "$MPI_HOME/lib/libmpi.so",
      "-L$MPI_HOME/lib64 -lmpio -lmpi",
    ]) {
      const commands = `cc -I$MPI_HOME/include64 c.c ${flags} -Wl,-rpath,$MPI_HOME/lib64 -o c
        ./c >&2; mpiexec -n 2 ./c`;
      expect(await bash(commands)).to.match(TWO_HELLOS);
    }
    expect(await bash("mpicc_abi c.c -o c; mpiexec -n 2 ./c")).to.match(TWO_HELLOS);
  });

  it("loads one copy of the library, whatever the name", async () => {
    const source = `#include <dlfcn.h>
      #include <mpi.h>
      #include <stdio.h>
      int main(int count, char** names) {
        for (int i = 1; i < count; i++)
          printf("%d", dlsym(dlopen(names[i], RTLD_NOW), "MPI_Init") == (void*)MPI_Init);
      }`;
    const commands = `mpicc load.c -ldl -o load
      smc run -n 1 ./load libmpich.so.12 libmpi.so libmpich.so $MPI_HOME/lib/libmpi.so
      ./load libmpifort.so.12 $MPI_HOME/lib64/libmpi.so.12`;
    expect((await bash(commands, { "load.c": source })).replace("\n", "")).to.equal("111111");
  });

  it("keeps its libstdc++ apart from that of a C++ program", async () => {
    const commands = `mpicxx -std=c++17 ${program("mpi/own-runtime.cc")} -o app; mpiexec -n 2 ./app`;
    expect(await bash(commands)).to.equal("ok\nok\n");
  });

  describe("for Fortran", () => {
    needsPackage("gfortran", "gfortran");

    it("has modules that need neither Node nor the user's cache", async () => {
      const env = { NODE_OPTIONS: "--no-such-option", XDG_CACHE_HOME: "/dev/null" };
      const commands = `mpifort ${program("mpi/modern.f90")} -o modern
        gfortran -I$MPI_HOME/include64 f.f90 -L$MPI_HOME/lib64 -lfmpi -lmpi -o f
        unset NODE_OPTIONS; mpiexec -n 4 ./modern >&2; mpiexec -n 2 ./f`;
      expect(await bash(commands, {}, env)).to.match(TWO_HELLOS);
    });

    it("compiles the modules for a gfortran with another format", async () => {
      const newer = `#!/bin/sh
        case $1 in --version) echo "GNU Fortran (GCC) 99.1.0" ;; *) exec gfortran "$@" ;; esac`;
      const XDG_CACHE_HOME = scratch();
      const commands = "SMC_FC=$PWD/newer mpifort f.f90 -o f; mpiexec -n 2 ./f";
      expect(await bash(commands, { newer }, { XDG_CACHE_HOME })).to.match(TWO_HELLOS);
      expect(readdirSync(XDG_CACHE_HOME, { recursive: true }).join()).to.include("mpi_f08.mod");
    });
  });

  describe("for other MPIs' programs", () => {
    needsPackage("libmpich-dev", "mpicc.mpich");
    needsPackage("gfortran", "gfortran");
    needsOpenMpi();

    for (const [wrapper, name] of [
      ["mpicc.mpich", "hello.c"],
      ["mpif90.mpich", "hello.f90"],
      ["mpicc.openmpi", "hello.c"],
      ["mpif90.openmpi", "hello.f90"],
    ]) {
      it(`runs one from ${wrapper}`, async () => {
        const app = await builtBy(wrapper, join(root, "examples", name));
        expect(await output(smc, ["run", "-n", 2, app])).to.match(TWO_HELLOS);
      });
    }
  });

  describe("and mounted read-only", () => {
    needsRoot();

    it("serves a user with no home", async () => {
      const nodePrefix = dirname(dirname(process.execPath));
      const setup = `mount -t tmpfs none /mnt; mkdir /mnt/project /mnt/node; chmod 755 '${project}'
        mount --bind -o ro '${project}' /mnt/project; mount --bind '${nodePrefix}' /mnt/node
        cd /mnt; cp project/app.ts project/node_modules/smc/examples/hello.c .; exec "$@"`;
      const user = ["setpriv", "--reuid=54321", "--regid=54321", "--clear-groups", "env", "-i"];
      const PATH = "PATH=/mnt/node/bin:/mnt/project/node_modules/.bin:/usr/bin:/bin";
      const commands = "smc run -n 2 app.ts; smc cc hello.c -o hello; smc run -n 1 ./hello";
      const words = ["--mount", "sh", "-ec", setup, "sh", ...user, PATH, "sh", "-ec", commands];
      const { stdout, stderr } = succeeded(await execute("unshare", words));
      expect(stdout).to.match(/^3\n3\nHello from rank 0 of 1 /);
      expect(stderr).to.equal("");
    });
  });
});
