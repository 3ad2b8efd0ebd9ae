// SMC against the Open MPI that Debian installs: its headers, its symbols, and programs built for it.
import { expect } from "chai";
import { readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { fullName } from "../../native/bindings/datatypes.js";
import { openMpi, openMpiObjects } from "../../native/bindings/faces/open-mpi.js";
import { needsPackage } from "../support/needs.js";
import {
  builtBy,
  carried,
  namesIn,
  needsOpenMpi,
  output,
  systemLibraries,
  valuesWith,
} from "../support/other-mpis.js";
import { compiled } from "../support/programs.js";
import { job, lines, root, scratch, smc } from "../support/smc.js";

const ours = join(root, "build/Release/lib/libmpi.so.40");
const theirs = (name) => join(systemLibraries, `lib${name}.so.40`);
const source = (name, text) => join(scratch({ [name]: text }), name);

const WITH_REMOVED = "-DOMPI_OMIT_MPI1_COMPAT_DECLS=0";

/** Debian has Open MPI 4.1, which lacks these. */
const inVersion5 =
  /^(SESSION_NULL|ERRORS_ABORT|COMPLEX4|MPIX_C_FLOAT16|MPIX_ERR_.*|COMM_TYPE_HW.*|ERR_(PROC_ABORTED|SESSION|VALUE_TOO_LARGE))$/;

const onlyInFortran = /^COMBINER_(HVECTOR|HINDEXED|STRUCT)_INTEGER$/;

describe("Open MPI's ABI", () => {
  needsOpenMpi();
  needsPackage("gfortran", "gfortran");

  it("has the same constants in C", async () => {
    const wanted = {
      ...Object.fromEntries(
        Object.entries(openMpi.values)
          .filter(([name]) => !inVersion5.test(name) && !onlyInFortran.test(name))
          .map(([name, value]) => [fullName(name), value]),
      ),
      "sizeof(MPI_Status)": 4 * openMpi.statusInts,
      MPI_UNWEIGHTED: openMpi.sentinels.unweighted,
      MPI_WEIGHTS_EMPTY: openMpi.sentinels.weightsEmpty,
      MPI_T_PVAR_ALL_HANDLES: openMpi.sentinels.allPvarHandles,
    };
    expect(await valuesWith("mpicc.openmpi", Object.keys(wanted), WITH_REMOVED)).to.deep.equal(
      wanted,
    );
  });

  it("has the same handles in C and in Fortran", async () => {
    const include = join(systemLibraries, "openmpi/include");
    const text = (...names) => names.map((it) => readFileSync(join(include, it), "utf8")).join("");
    const [c, fortran] = [text("mpi.h"), text("mpif-handles.h", "mpif-io-handles.h")];
    const own = openMpiObjects.filter(
      (it) => it.integer !== undefined && !inVersion5.test(it.name),
    );
    expect(own).to.have.length.above(100);
    for (const { name, symbol, integer } of own) {
      const macro = `MPI_${name.replace("MPIX_", "")}`;
      expect(fortran).to.include(`(${macro}=${integer})`);
      // Its mpi.h leaves out the types that gfortran lacks.
      if (name === "REAL2") continue;
      expect(c).to.match(new RegExp(`define ${macro} +OMPI_PREDEFINED_GLOBAL.*\\b${symbol}\\)`));
    }
  });

  it("has every object that mpi.h names, of the same size", async () => {
    const sizes = async (library) =>
      lines(await output("nm", ["-DS", "--defined-only", library])).map((line) =>
        line.replace(/^\w+ (\w+) \w (\w+)$/, "$2 $1"),
      );
    const header = readFileSync(join(systemLibraries, "openmpi/include/mpi.h"), "utf8");
    const declared = header.match(/(?<=extern struct ompi_predefined_\w+ )\w+/g);
    const wanted = (await sizes(theirs("mpi"))).filter((it) => declared.includes(it.split(" ")[0]));
    expect(wanted).to.have.length.above(100);
    expect(await sizes(ours)).to.include.members(wanted);
  });

  it("exports every function of Open MPI's libraries", async () => {
    const own = new Set(await namesIn(ours));
    const all = await Promise.all(
      ["mpi", "mpi_mpifh", "mpi_usempi_ignore_tkr"].map((it) => namesIn(theirs(it))),
    );
    const pattern =
      /^(P?MPIX?_[A-Z](?!.*_f(08)?$).*[a-z].*|OMPI_C_.*|p?mpix?_(?!.*_f90_$).*[^_]_)$/;
    const wanted = all.flat().filter((name) => pattern.test(name));
    expect(wanted).to.have.length.above(2000);
    expect(wanted.filter((name) => !own.has(name))).to.deep.equal([]);
    // mpi4py would take these for signs of a later MPI than its mpi.h was of.
    for (const name of ["MPI_Send_c", "MPI_Abi_get_info"]) expect(own.has(name)).to.equal(false);
  });

  // Without PIE, a program has copies of the objects, at low addresses.
  for (const flag of ["-pie", "-no-pie"]) {
    it(`converts constants, statuses, callbacks and errors, with ${flag}`, async () => {
      const result = await job([
        "-n",
        3,
        await builtBy("mpicc.openmpi", "mpi/conversions.c", flag),
      ]);
      expect(result.stderr).to.equal("");
      carried(result, 300);
    });
  }

  for (const name of ["attributes", "errors", "file-access", "requests", "topologies", "windows"]) {
    it(`passes the checks of ${name}.c`, async () => {
      const path = join(root, `test/mpi/functions/${name}.c`);
      const app = await builtBy("mpicc.openmpi", path, WITH_REMOVED);
      expect((await job(["-n", 4, app], { cwd: scratch() })).stderr).to.equal("");
    });
  }

  for (const [title, ...flags] of [["use mpi"], ["mpif.h", "-DHEADER"]]) {
    it(`runs Fortran with ${title}`, async () => {
      const app = await builtBy(
        "mpif90.openmpi",
        "mpi/conversions.F90",
        ...flags,
        "-fallow-argument-mismatch",
      );
      const result = await job(["-n", 3, app], { cwd: scratch() });
      expect(result.stderr).to.equal("");
      carried(result);
    });
  }

  it("carries Open MPI's own libraries for mpi_f08 and for the MPI:: classes", async () => {
    const f08 = `use mpi_f08
      type(MPI_Status) :: status
      integer :: rank, other
      call MPI_Init()
      call MPI_Comm_rank(MPI_COMM_WORLD, rank)
      call MPI_Sendrecv(rank, 1, MPI_INTEGER, 1 - rank, 4, other, 1, MPI_INTEGER, MPI_ANY_SOURCE, 4, MPI_COMM_WORLD, status)
      call MPI_Allreduce(MPI_IN_PLACE, other, 1, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD)
      if (status%MPI_SOURCE /= 1 - rank .or. other /= 1) stop 1
      call MPI_Finalize()
      end\n`;
    const cxx = `#include <mpi.h>
      void add(const void* in, void* out, int, const MPI::Datatype& type) {
        if (type == MPI::INT) *(int*)out += *(int*)in;
      }
      int main() {
        MPI::Init();
        MPI::Op op;
        op.Init(add, true);
        int sum = MPI::COMM_WORLD.Get_rank();
        MPI::COMM_WORLD.Dup().Allreduce(MPI::IN_PLACE, &sum, 1, MPI::INT, op);
        MPI::Finalize();
        return sum != 1;
      }`;
    for (const app of [
      await builtBy("mpif90.openmpi", source("a.f90", f08)),
      await builtBy("mpicxx.openmpi", source("a.cc", cxx)),
    ]) {
      const result = await job(["-n", 2, app]);
      expect(result.stderr).to.equal("");
      carried(result);
    }
  });

  it("stands in for Open MPI's other libraries, where the system lacks them", async () => {
    const hello = source("hello.cc", readFileSync(join(root, "examples/hello.c")));
    const absent = await builtBy(
      "cc",
      source("a.c", ""),
      "-shared",
      "-Wl,-soname,libopen-pal.so.80",
    );
    const app = await builtBy("mpicxx.openmpi", hello, "-Wl,--no-as-needed,-z,now", absent);
    // This host has libmpi_cxx, so the second run hides it.
    const standIn = join(dirname(ours), "smc/stand-ins/libmpi_cxx.so.40");
    const folder = scratch();
    symlinkSync(standIn, join(folder, "libmpi_cxx.so.40"));
    for (const env of [{}, { LD_LIBRARY_PATH: folder }])
      expect((await job(["-n", 2, app], { env })).stdout).to.include("rank 1 of 2");
  });

  it("names a symbol that it lacks as the program starts, and only once", async () => {
    const text = `#include "check.h"
      int main(int argc, char** argv) {
        begin(&argc, &argv);
        if (argc > 1) ompi_comm_dump(MPI_COMM_WORLD);
        return MPI_Finalize();
      }`;
    const app = await builtBy("mpicc.openmpi", source("a.c", text), "-Wl,-z,lazy");
    const { stderr } = await job(["-n", 3, app]);
    expect(lines(stderr)).to.have.length(1);
    expect(stderr).to.include(`${app} needs ompi_comm_dump, which SMC lacks`);
  });

  it("shares a job with the other two ABIs, and --verbose says which rank has which", async () => {
    const apps = await Promise.all([
      builtBy("mpicc.openmpi", "mpi/conversions.c"),
      compiled("mpi/conversions.c", [
        "--abi",
        "standard",
        "-w",
        `-I${join(root, "test/support/programs")}`,
      ]),
      compiled("mpi/conversions.c", ["-w", `-I${join(root, "test/support/programs")}`]),
    ]);
    const result = await job(["--verbose", "--check", apps[0], ":", apps[1], ":", apps[2]]);
    carried(result, 300);
    expect(result.stderr)
      .to.include(`rank 0: uses ${ours}, with Open MPI's ABI`)
      .and.match(/rank 1: uses .*libmpi_abi.so.1, with the standard ABI/)
      .and.match(/rank 2: uses .*libmpi.so.12, with MPICH's ABI/);
  });

  it("names the call that fails, and ends the job", async () => {
    const text = `#include "check.h"
      int main(int argc, char** argv) { begin(&argc, &argv); MPI_Barrier(MPI_COMM_NULL); }`;
    const { status, stderr } = await smc([
      "run",
      "-n",
      1,
      await builtBy("mpicc.openmpi", source("a.c", text)),
    ]);
    expect(status).to.equal(5);
    expect(stderr).to.include("failed in MPI_Barrier: comm is MPI_COMM_NULL");
  });
});
