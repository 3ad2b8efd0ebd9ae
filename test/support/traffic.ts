/** The seeded traffic test (test/support/programs/traffic.c), with each protocol in turn. */
import { expect } from "chai";
import { compiled } from "./programs.js";
import { job, scratch } from "./smc.js";

const small = { transporter: { size: 256, count: 2 }, zerocopy: { size: "8K", threshold: "16K" } };

/** For each setting of the plugins, the protocols that must then carry messages. */
export const protocolSettings = {
  "all four protocols": [{}, ["eager", "inline", "transporter", "zerocopy"]],
  "inline and transporter": [{ eager: false, zerocopy: false }, ["inline", "transporter"]],
  "eager and zerocopy": [{ inline: false, transporter: false }, ["eager", "zerocopy"]],
  "transporter alone": [{ inline: false, eager: false, zerocopy: { count: 0 } }, ["transporter"]],
  "zerocopy alone": [{ inline: false, eager: false, transporter: false }, ["zerocopy"]],
  "tiny buffers and little credit": [
    { ...small, inline: { threshold: 40, channel_size: "4K" }, eager: { size: 128, count: 8 } },
    ["eager", "inline", "transporter", "zerocopy"],
  ],
};

/** Gives the report. */
export async function traffic({ device, ranks, seed, rounds = 8, plugins = {}, flags, env }) {
  const cwd = scratch({ ".smcrc": JSON.stringify({ plugins }) });
  const program = await compiled("traffic.c", flags, env);
  const words = ["-n", ranks, "--devices", device, program, seed, rounds, 300_000];
  const { stdout, stderr, report } = await job(words, { cwd, env });
  expect(stdout + stderr).to.equal("traffic ok\n");
  return report;
}
