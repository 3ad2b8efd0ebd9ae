import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { changed, made, npm, projectWith } from "../support/packages.js";
import { execute, job, lines, protocolsOf, root, scratch, smc, succeeded } from "../support/smc.js";

const example = (file) => readFileSync(join(root, "examples/plugins/protocol", file), "utf8");
const include = join(root, "build/Release/include");

/** A project with the example protocol in it, built from this source. */
async function withProtocol(source, index = example("index.ts")) {
  const cwd = scratch({
    "protocol.c": source,
    "index.ts": index,
    ".smcrc": "plugins: { ./index.ts: true }",
  });
  const words = ["-shared", "-fPIC", `-I${include}`, "protocol.c", "-o", "protocol.so", "-lz"];
  succeeded(await execute("cc", words, { cwd }));
  return cwd;
}

const largeMessages = `#include <mpi.h>
#include <stdio.h>
enum { COUNT = 1 << 18 };
double data[COUNT];
int main() {
  int rank, cancelled, wrong = 0;
  MPI_Request request;
  MPI_Status status;
  MPI_Init(0, 0);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) {
    for (int i = 0; i < COUNT; i++) data[i] = i % 100;
    MPI_Isend(data, COUNT, MPI_DOUBLE, 1, 9, MPI_COMM_WORLD, &request);
    MPI_Cancel(&request);
    MPI_Wait(&request, &status);
    MPI_Test_cancelled(&status, &cancelled);
    wrong = !cancelled;
    MPI_Send(data, COUNT, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
  } else {
    MPI_Recv(data, COUNT, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, &status);
    for (int i = 0; i < COUNT; i++) wrong |= data[i] != i % 100;
  }
  MPI_Finalize();
  return wrong;
}`;

describe("the prefix", () => {
  it("holds every public header", () => {
    expect(readdirSync(join(include, "smc")))
      .to.eql(readdirSync(join(root, "native/include/smc")))
      .and.include("posix.h");
  });
});

describe("smc plugins check", () => {
  for (const name of ["inline", "eager", "transporter", "zerocopy"]) {
    it(`passes the protocol ${name}`, async () => {
      const { stdout } = succeeded(await smc(["plugins", "check", name]));
      expect(stdout).to.include(`${name} on smp`).and.include(`${name} on tcp`);
      expect(lines(stdout).at(-1)).to.equal(`${name} conforms`);
    });
  }
});

describe("a protocol with its own module", () => {
  needsPackage("zlib1g-dev", "/usr/include/zlib.h");

  it("is made by smc plugins new, and once installed carries a C job's large messages", async () => {
    const folder = await made("protocol", "@acme/smc-shrink");
    expect((await npm(["test"], folder)).stdout).to.include("shrink conforms");
    const cwd = await projectWith(folder, {
      ".smcrc": 'plugins: { "@acme/smc-shrink": true }',
      "large.c": largeMessages,
    });
    succeeded(await smc(["cc", "large.c", "-o", "large"], { cwd }));
    const carriers = async (...words) =>
      protocolsOf((await job(["-n", 2, ...words, "./large"], { cwd })).report);
    expect(await carriers("--devices", "tcp")).to.eql(["shrink"]);
    expect(await carriers("--devices", "tcp", "--tfdr")).to.eql(["shrink"]);
    expect(await carriers("--devices", "smp")).not.to.include("shrink");
  });

  it("may send before the match", async () => {
    const eager = changed(example("index.ts"), '"transporter",', '"eager", credit: 4 << 20,');
    const cwd = await withProtocol(example("protocol.c"), eager);
    expect(succeeded(await smc(["plugins", "check", "squeeze"], { cwd })).stdout).to.include(
      "squeeze conforms",
    );
  });

  const unpack = "message->host->unpack(message, packet, bytes);";
  const faults = [
    [
      "damages data",
      "packet = instance->fragment;",
      "instance->fragment[7]++; packet = instance->fragment;",
      /has changed on the way/,
    ],
    [
      "leaves data out",
      unpack,
      `if (progress->done) ${unpack}`,
      /protocol squeeze: it (finished a receive after|unpacks a piece)/,
    ],
    ["unpacks too much", unpack, unpack + unpack, /protocol squeeze: it unpacks more than/],
    ["never commits", "if (!room) return SMC_PUSH;", "return SMC_WAIT;", /does not commit it/],
    [
      "never sends",
      "host->reserve(message, progress->packet_bytes);",
      "0; return SMC_WAIT;",
      /deadlock/,
    ],
  ];
  for (const [fault, from, to, message] of faults) {
    it(`fails the check if it ${fault}`, async () => {
      const cwd = await withProtocol(changed(example("protocol.c"), from, to));
      const { status, stderr } = await smc(["plugins", "check", "squeeze"], { cwd });
      expect(stderr).to.match(message).and.include("squeeze does not conform");
      expect(status).to.equal(1);
    });
  }

  it("is not passed when other protocols take all its messages", async () => {
    const cwd = await withProtocol(
      example("protocol.c"),
      changed(example("index.ts"), "priority: 15", "priority: 99"),
    );
    const { status, stderr } = await smc(["plugins", "check", "squeeze"], { cwd });
    expect(stderr).to.include("squeeze carried no message on tcp");
    expect(status).to.equal(1);
  });

  const modules = [
    [
      "is for another ABI",
      "void* smc_protocol_v2() { return 0; }",
      "built for version 2 of the protocol ABI",
    ],
    ["has no operations", "void* smc_protocol_v1() { return 0; }", "leaves out the operation push"],
    [
      "crashes",
      "__attribute__((constructor)) void f() { __builtin_trap(); }",
      "crashes as it loads",
    ],
  ];
  for (const [fault, source, message] of modules) {
    it(`is named before any rank starts if it ${fault}`, async () => {
      const { status, stdout, stderr } = await smc(["run", "-n", 2, "echo", "started"], {
        cwd: await withProtocol(source),
      });
      expect(stderr).to.include("plugin squeeze, in the protocol hook").and.include(message);
      expect({ status, stdout }).to.eql({ status: 2, stdout: "" });
    });
  }
});
