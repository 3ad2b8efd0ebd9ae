import { expect } from "chai";
import { cProgram } from "../../support/programs.js";
import { devicesOf, job, smc, succeeded } from "../../support/smc.js";
import { programByProxy, seeded, throughProxy, trafficByProxy } from "./proxy.js";
import { countOf, expectRightResult, seeds } from "./support.js";

const LOST_LINK = /rank (\d) .* lost its link to rank (?!\1)\d on tcp: /;

/** Messages and bytes for each direction, whatever carried them. */
function totals({ links }) {
  const sums = {};
  for (const { from, to, messages, bytes } of links) {
    const sum = (sums[`${from}>${to}`] ??= { messages: 0, bytes: 0 });
    sum.messages += messages;
    sum.bytes += bytes;
  }
  return sums;
}

describe("a link that breaks in mid-run", () => {
  let traffic;
  before(async () => (traffic = await trafficByProxy()));
  const on = (devices, ...words) => ["-n", 3, "--devices", devices, ...words];

  describe("without --failover", () => {
    it("ends the job when it is reset", async () => {
      const fault = { strike: "reset", gap: () => 500_000, most: 1 };
      const { status, stderr } = await throughProxy(on("tcp,smp", traffic, 1), fault);
      expect(status).to.equal(1);
      expect(stderr).to.match(LOST_LINK);
    });

    it("ends the job when it swallows packets and stays open", async () => {
      const fault = { strike: "stall", gap: () => 5000, most: 1, env: { SMC_LINK_TIMEOUT: 1 } };
      const { status, stderr } = await throughProxy(on("tcp", traffic, 1, 20, 1000), fault);
      expect(status).to.equal(1);
      expect(stderr).to.match(LOST_LINK).and.to.contain("nothing got through for 1 s");
    });
  });

  describe("with --failover", () => {
    it("is made again where its device is the last, at more than 50 random moments", async () => {
      for (const seed of seeds()) {
        const below = seeded(seed);
        const fault = { strike: "reset", gap: () => below(400_000) };
        const result = await throughProxy(on("tcp", "--failover", traffic, seed, 30), fault);
        expectRightResult(result);
        expect(result.strikes).to.be.above(50);
        expect(countOf(result.report, "reconnected")).to.be.above(0);
        expect(result.stderr).to.contain("made their link on tcp again: ");
      }
    });

    for (const strike of ["reset", "stall"]) {
      it(`gives way to the next device after a ${strike}, with each message counted once`, async () => {
        for (const seed of seeds()) {
          const words = on("tcp,smp", "--failover", traffic, seed);
          const below = seeded(seed);
          const env = { SMC_FAILOVER_TIMEOUT: 0.3 };
          const calm = await throughProxy(words, {});
          const gap = () => 200_000 + below(1_000_000);
          const result = await throughProxy(words, { strike, gap, env });
          expectRightResult(result);
          expect(result.stderr).to.match(/rank \d .* and rank \d .* failed over from tcp to smp: /);
          expect(result.report.events[0]).to.include({ device: "tcp", next: "smp", count: 1 });
          expect(devicesOf(calm.report)).to.deep.equal(["tcp"]);
          expect(devicesOf(result.report)).to.deep.equal(["smp", "tcp"]);
          expect(totals(result.report)).to.deep.equal(totals(calm.report));
        }
      });
    }

    it("loses nothing of a rank that is finalizing already", async () => {
      const program = await programByProxy(`
        int value = rank == 0 ? 42 : 0;
        MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
        CHECK(value == 42);`);
      const words = ["-n", 2, "--devices", "tcp,smp", "--failover", program];
      const env = { SMC_FAILOVER_TIMEOUT: 0.3 };
      const result = succeeded(await throughProxy(words, { strike: "stall", gap: () => 0, env }));
      expect(result.report.links).to.have.length(1);
      expect(result.report.links[0]).to.include({ from: 0, to: 1, device: "smp", messages: 1 });
    });
  });
});

describe("what is no dead link", () => {
  const impatient = { env: { SMC_FAILOVER_TIMEOUT: 0.2, SMC_LINK_TIMEOUT: 0.2 } };
  const onTwo = (...words) => ["-n", 2, "--devices", "tcp,smp", ...words];

  it("a peer that computes, or is stopped while it waits; and memory stays bounded", async () => {
    const program = await cProgram(
      `
      enum { BYTES = 100 << 20 };
      char* data = memset(malloc(BYTES), rank, BYTES);
      int pid = getpid();
      MPI_Request request;
      MPI_Bcast(&pid, 1, MPI_INT, 1, MPI_COMM_WORLD);
      if (rank == 0) {
        struct rusage before, after;
        getrusage(RUSAGE_SELF, &before);
        MPI_Send(data, BYTES, MPI_BYTE, 1, 0, MPI_COMM_WORLD);
        getrusage(RUSAGE_SELF, &after);
        CHECK(after.ru_maxrss - before.ru_maxrss < 20 << 10);
        usleep(500000);
        kill(pid, SIGSTOP);
        char command[64];
        sprintf(command, "(sleep 2.5; kill -CONT %d) &", pid);
        CHECK(system(command) == 0);
        MPI_Ssend(data, 1, MPI_BYTE, 1, 0, MPI_COMM_WORLD);
      } else {
        MPI_Probe(0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        MPI_Irecv(data, BYTES, MPI_BYTE, 0, 0, MPI_COMM_WORLD, &request);
        usleep(1000000);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        CHECK(data[BYTES - 1] == 0);
        MPI_Recv(data, 1, MPI_BYTE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      }`,
      ["-include", "sys/resource.h"],
    );
    const options = [[], ["--failover", "--tfdr"]];
    for (const result of await Promise.all(
      options.map((it) => job(onTwo(...it, program), impatient)),
    )) {
      expect(result.stderr).to.equal("");
      expect(devicesOf(result.report)).to.deep.equal(["tcp"]);
    }
  });

  it("a deadlock, which is still reported as one", async () => {
    const program = await cProgram(`
      MPI_Send(&rank, 1, MPI_INT, 1 - rank, 1, MPI_COMM_WORLD);
      MPI_Recv(&size, 1, MPI_INT, 1 - rank, 2, MPI_COMM_WORLD, MPI_STATUS_IGNORE);`);
    const { status, stderr } = await smc(["run", ...onTwo("--failover", "--tfdr", program)]);
    expect(status).to.equal(1);
    expect(stderr).to.match(/^smc: deadlock: no rank can go on/);
  });
});
