/** What the tests of failover and tfdr share. */
import { expect } from "chai";
import { join } from "node:path";
import { lines, scratch, start, succeeded, until } from "../../support/smc.js";

/** FAULT_SCALE=25 repeats each random test with that many seeds. */
export const scale = Number(process.env.FAULT_SCALE ?? 1);
export const seeds = (each = 1) => Array.from({ length: each * scale }, (_, index) => index + 1);

export function expectRightResult(result) {
  expect(succeeded(result).stdout).to.equal("traffic ok\n");
}

export const countOf = (report, kind) =>
  report.events.filter((event) => event.kind === kind).reduce((sum, { count }) => sum + count, 0);

/** Node has no Unix datagram sockets. */
const SYSLOG_DAEMON = `
import socket, sys
log = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
log.bind(sys.argv[1])
print("listening", file=sys.stderr, flush=True)
while True: print(log.recv(4096).decode(), flush=True)`;

/** Gives `use` the variables that lead a job to a syslog of its own, and a function that reads it. */
export async function withSyslog(use) {
  const path = join(scratch(), "log");
  const { child, output } = start("python3", ["-c", SYSLOG_DAEMON, path]);
  try {
    await until(() => output.stderr.includes("listening"));
    await use({ SMC_SYSLOG: path }, () => lines(output.stdout));
  } finally {
    child.kill();
  }
}
