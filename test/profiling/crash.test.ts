import { expect } from "chai";
import { needsPackage, needsRoot } from "../support/needs.js";
import { cProgram, script } from "../support/programs.js";
import { execute, smc, SMC, start, succeeded, until } from "../support/smc.js";
import { lineOf, stuck } from "./support.js";

const crash = async (words, env) => smc(["run", "-n", 2, await stuck(), ...words], { env });
const gdb = (pid, command) =>
  execute("gdb", [
    "-nx",
    "-batch",
    "-iex",
    "set debuginfod enabled off",
    "-p",
    pid,
    "-ex",
    command,
  ]);

/** Starts a job, and gives what `pattern` captures once stderr has it. */
async function startUntil(words, pattern, env) {
  const job = start(SMC, ["run", "-n", 2, ...words], { env });
  await until(() => pattern.test(job.output.stderr));
  return { ...job, captured: pattern.exec(job.output.stderr)[1] };
}

describe("a rank that crashes", () => {
  needsPackage("binutils", "addr2line");

  it("in SMC's own code has the names of those frames", async () => {
    const app = await cProgram("MPI_Type_get_name(MPI_INT, (char*)32, &rank);");
    const { stderr } = await smc(["run", "-n", 1, app]);
    expect(stderr).to.match(
      /SIGSEGV in MPI_Type_get_name.*\n[^]* {2}at smc::mpi::\w+.* \(libmpi\.so\.12\+0x/,
    );
    expect(stderr).not.to.match(/at lib(mpi|smc)\.so/);
  });

  it("is reported with its signal, its last call and a backtrace", async () => {
    const { status, stderr } = await crash(["null", 32]);
    expect(status).to.equal(139);
    expect(stderr).to.match(
      /^smc: rank 1 .* was killed by SIGSEGV outside MPI, after MPI_Comm_rank, on the address 0x20\n/,
    );
    expect(stderr).to.match(
      new RegExp(
        `\n  at write_to \\(.*${lineOf("bad write")}\\)\n  at crashes .*\n  at main .*\n$`,
      ),
    );
  });

  it("names the call that it was in, and still has its trace", async () => {
    const { stderr } = await crash(["bad-buffer"], { SCAMPI_TRACE: "-p 1" });
    expect(stderr).to.match(
      /MPI_Comm_rank Rank: 1\nsmc: rank 1 .* SIGSEGV in MPI_Send, on the address 0x10/,
    );
    expect(stderr).to.include(lineOf("bad buffer"));
  });

  it("is reported when its stack has run out", async () => {
    expect((await crash(["overflow"])).stderr).to.match(/SIGSEGV.*\n[^]*at recurse .*, \d+ times/);
  });

  it("gives its registers with SCAMPI_INSTALL_SIGSEGV_HANDLER=2", async () => {
    const { status, stderr } = await crash(["abort"], { SCAMPI_INSTALL_SIGSEGV_HANDLER: "2" });
    expect(status).to.equal(134);
    expect(stderr).to.match(/SIGABRT[^]*at main[^]*(rip|pc)=[0-9a-f]{16}/);
  });

  it("is no crash if the program's own handler deals with it", async () => {
    expect(succeeded(await crash(["rescued"])).stderr).to.equal("");
  });

  it("is reported in a script, whose WebAssembly may still trap", async () => {
    // A module with no pages of memory, whose start function loads from it.
    const module = "0061736d010000000104016000000302010005030100000801000a0a01080041002802001a0b";
    const app = script(`
      const module = new WebAssembly.Module(Buffer.from("${module}", "hex"));
      assert.throws(() => new WebAssembly.Instance(module), /out of bounds/);
      world.barrier();
      process.kill(process.pid, "SIGSEGV");`);
    const { status, stderr } = await smc(["run", "-n", 1, app]);
    expect(status).to.equal(139);
    expect(stderr).to.match(/killed by SIGSEGV outside MPI, after MPI_Barrier\n {2}at /);
  });
});

describe("gdb", () => {
  needsPackage("gdb", "gdb");
  needsRoot();

  it("finds a rank held at its fault with SCAMPI_INSTALL_SIGSEGV_HANDLER=1", async () => {
    const { child, ended, captured } = await startUntil(
      [await stuck(), "null"],
      /rank 1 .* got SIGSEGV[^]*run: gdb -p (\d+)\n/,
      { SCAMPI_INSTALL_SIGSEGV_HANDLER: "1" },
    );
    const { stdout } = await gdb(captured, "backtrace");
    child.kill("SIGINT");
    expect(stdout).to.include(lineOf("bad write"));
    expect((await ended).status).to.equal(130);
  });

  it("lets a rank go on that --debug made wait", async () => {
    const { ended, captured } = await startUntil(
      ["--debug", 1, await stuck(), "send-first", 8],
      /rank 1 .* waits in MPI_Init .* gdb -p (\d+)\n/,
    );
    expect((await gdb(captured, "continue")).stdout).to.include("exited normally");
    expect(succeeded(await ended).stderr).not.to.include("rank 0");
  });
});

describe("--debug with a script", () => {
  it("starts the chosen rank waiting for Node's inspector", async () => {
    const { child, ended, captured } = await startUntil(
      ["--debug", 1, script('console.log("ran")')],
      /Debugger listening on ws:\/\/(127\.0\.0\.1:\d+)\//,
    );
    const [target] = await (await fetch(`http://${captured}/json/list`)).json();
    child.kill("SIGINT");
    const { stdout, stderr } = await ended;
    expect(target.url).to.match(/app\.ts$/);
    expect(stderr.match(/Debugger listening/g)).to.have.length(1);
    expect(stdout).to.equal("");
  });
});
