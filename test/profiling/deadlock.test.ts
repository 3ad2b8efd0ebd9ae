import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { needsHosts, onHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { script } from "../support/programs.js";
import { environment, lines, smc, SMC, start, succeeded, until } from "../support/smc.js";
import { lineOf, stuck, together } from "./support.js";

const EIGHT_MIB = 8 << 20;
/** Several times what a report takes to come. */
const WHILE_MILLISECONDS = 1000;

const runC = async (words, options = [], ranks = 2) =>
  smc(["run", "-n", ranks, ...options, await stuck(), ...words]);
const runScript = (body) =>
  smc(["run", "-n", 2, script(`const one = new Int32Array(1), other = 1 - world.rank; ${body}`)]);

function reported({ status, stderr }) {
  expect(status, stderr).to.equal(1);
  return lines(stderr.replace(/\(\S*\/(\w+\.\w+:\d+)\)/g, "($1)"));
}

const sendFirst = (from, to, bytes) =>
  `  rank ${from} waits in MPI_Send for rank ${to} to receive ${bytes} bytes with tag 7 on MPI_COMM_WORLD (${lineOf("send first")})`;

describe("a deadlock", () => {
  needsPackage("binutils", "addr2line");

  it("is not there when both ranks send 8 bytes first, and is reported at 8 MiB", async () => {
    expect(succeeded(await runC(["send-first", 8])).stderr).to.equal("");
    const report = reported(await runC(["send-first", EIGHT_MIB]));
    expect(report.slice(0, 3)).to.deep.equal([
      "smc: deadlock: no rank can go on",
      sendFirst(0, 1, EIGHT_MIB),
      sendFirst(1, 0, EIGHT_MIB),
    ]);
    expect(report[3]).to.match(/^They wait in a cycle: 0 -> 1 -> 0\. .* Post the receive first/);
  });

  const expecting =
    (run, ...patterns) =>
    async () => ({ result: await run(), patterns });
  together(
    {
      "names communicators and collectives": expecting(
        () => runC(["barrier"], [], 3),
        /rank 0 waits in MPI_Recv for a message from rank 2 with any tag on rows, where that is rank 0/,
        /1(-2)? waits in MPI_Barrier for rank \d on MPI_COMM_WORLD/,
      ),
      "names a rank that has finished": expecting(
        () => runC(["absent"]),
        /^smc: rank 1 finished, but rank 0 still waits in MPI_Recv for a message from rank 1 with tag 3/,
      ),
      "is found when all the threads of each rank wait": expecting(
        () => runC(["two-threads"]),
        /rank 0 waits in MPI_Recv .* tag [12] .*, and in another thread in MPI_Recv .* tag [12] /,
      ),
      "gives the line of a script": expecting(
        () => runScript("\n\nworld.recv(one, other, 5);"),
        /rank 1 waits in MPI_Recv for a message from rank 0 with tag 5 on MPI_COMM_WORLD \(app\.ts:3\)/,
      ),
      "is found among promises, once the last timer has run": expecting(
        () => runScript("setTimeout(() => console.error('timer'), 1200); await world.irecv(one);"),
        /^timer\ntimer\nsmc: deadlock/,
        /each of ranks 0-1 waits in an await for a message from any rank with any tag/,
      ),
    },
    ({ result, patterns }) =>
      patterns.forEach((it) => expect(reported(result).join("\n")).to.match(it)),
  );

  it("is pictured by --timeout too", async () => {
    const { status, stderr } = await runC(["sleeps", 100], ["--timeout", 2]);
    expect(status).to.equal(124);
    expect(stderr).to.match(
      /limit of 2 s\n {2}rank 0 is running\n {2}rank 1 waits in MPI_Barrier for rank 0 on/,
    );
  });

  it("is left standing with on_deadlock: report", async () => {
    const words = ["run", "-n", 2, await stuck(), "send-first", EIGHT_MIB];
    const { child, output, ended } = start(SMC, words, { env: { SMC_ON_DEADLOCK: "report" } });
    await until(() => output.stderr.includes("left as it is"));
    child.kill("SIGINT");
    expect((await ended).status).to.equal(130);
  });

  describe("across hosts", () => {
    needsHosts();
    it("is reported alike", async () => {
      const bash = `"$SMC" run --hosts n1,n2 --rsh "$RSH" "$APP" send-first ${EIGHT_MIB}`;
      const report = reported(await onHosts(2, bash, { env: { APP: await stuck() } }));
      expect(report).to.include.members([sendFirst(0, 1, EIGHT_MIB), sendFirst(1, 0, EIGHT_MIB)]);
    });
  });
});

describe("a job that could go on finishes normally", () => {
  /** Runs the case "in-flight". `disturb` gets rank 1's pid, the launcher, and a way to make rank 0 send. */
  async function inFlight(options, disturb) {
    const child = spawn(SMC, ["run", "-n", "2", ...options, await stuck(), "in-flight"], {
      env: environment,
      timeout: 100_000,
    });
    let stderr = "";
    child.stderr.on("data", (text) => (stderr += text));
    const closed = once(child, "close");
    const [line] = await Promise.race([once(child.stdout, "data"), closed]);
    expect(line, stderr).to.be.instanceOf(Buffer);
    const pid = Number(line);
    await setTimeout(WHILE_MILLISECONDS / 2);
    await disturb(pid, child, () => child.stdin.end("\n"));
    return { status: (await closed)[0], stderr };
  }

  // Both ranks have then said that they wait, and only the unread message is against a deadlock.
  async function holdMessage(pid, _, send) {
    process.kill(pid, "SIGSTOP");
    send();
    await setTimeout(WHILE_MILLISECONDS);
    process.kill(pid, "SIGCONT");
  }

  async function suspend(_, launcher, send) {
    launcher.kill("SIGUSR1");
    await setTimeout(WHILE_MILLISECONDS / 2);
    send();
    await setTimeout(WHILE_MILLISECONDS);
    launcher.kill("SIGUSR2");
  }

  const later = "() => world.send(one, other), 1600";
  together(
    {
      "while a rank computes": () => runC(["computes"]),
      "while a rank sleeps": () => runC(["sleeps", 1]),
      "while another thread is yet to send": () => runC(["thread"]),
      "while a timer is pending": () => runScript(`setTimeout(${later}); await world.irecv(one);`),
      // Only one rank has it: a rank whose message came first would exit with its timer unfired.
      "while a timer is pending that keeps nothing alive": () =>
        runScript(`if (world.rank === 0) setTimeout(${later}).unref();
          await world.irecv(one);
          if (world.rank === 1) world.send(one, other);`),
      "while a message is in flight in shared memory": () => inFlight([], holdMessage),
      "while a message is in flight on TCP": () => inFlight(["--devices", "tcp"], holdMessage),
      "while it is suspended": () => inFlight([], suspend),
    },
    (result) => expect(succeeded(result).stderr).not.to.match(/deadlock|waits/),
  );
});

describe("--check", () => {
  const checked = async (...words) => reported(await runC(words, ["--check"])).join("\n");

  it("finds an unsafe program at 8 bytes", async () => {
    expect(await checked("send-first", 8)).to.match(
      /waits in MPI_Send for rank 1 to receive 8 bytes[^]*the program is unsafe/,
    );
  });

  it("finds a send to self that relies on buffering", async () => {
    expect(await checked("to-self")).to.match(/rank 1 waits in MPI_Send for rank 1 to receive/);
  });

  for (const [what, first, second] of [
    ["call", "MPI_Bcast with root 0, 4 bytes", "MPI_Barrier"],
    ["root", "MPI_Bcast with root 0, 4 bytes", "MPI_Bcast with root 1, 4 bytes"],
    ["size", "MPI_Bcast with root 0, 4 bytes", "MPI_Bcast with root 0, 8 bytes"],
    [
      "operation",
      "MPI_Allreduce with sum of int32, 4 bytes",
      "MPI_Allreduce with max of int32, 4 bytes",
    ],
    [
      "datatype",
      "MPI_Allreduce with sum of int32, 4 bytes",
      "MPI_Allreduce with sum of float, 4 bytes",
    ],
  ]) {
    it(`finds collectives that differ in their ${what}`, async () => {
      const { status, stderr } = await runC([what], ["--check"]);
      expect(status).not.to.equal(0);
      expect(stderr).to.include(
        `the ranks differ in the ${what} of collective 0 on MPI_COMM_WORLD\n  rank 0 called ${first}\n  rank 1 called ${second}\n`,
      );
    });
  }

  it("finds what is left over at MPI_Finalize", async () => {
    expect((await checked("leftovers")).split("\n")).to.deep.equal([
      "smc: check: left over at MPI_Finalize:",
      "  rank 1 never received 1 message (12 bytes) from rank 0 with tag 4 on MPI_COMM_WORLD",
      "  rank 1 has 1 receive from any rank with tag 5 on MPI_COMM_WORLD that no message matched",
      "  rank 1 has 1 request that it neither completed nor freed",
    ]);
  });

  it("has nothing to say of correct programs", async () => {
    const app = script(`
      const half = world.split(world.rank % 2, -world.rank);
      assert.equal(half.values.allgather("x".repeat(world.rank)).length, half.size);
      world.values.gather(world.values.bcast("y", 1), 2);
      await Promise.all([world.values.isend(1, (world.rank + 1) % 3), world.values.irecv(), half.ibarrier()]);`);
    expect(succeeded(await smc(["run", "-n", 3, "--check", app])).stderr).to.equal("");
    expect(succeeded(await runC(["cancelled"], ["--check"])).stderr).to.equal("");
  });
});
