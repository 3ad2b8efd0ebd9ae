/** Scripts on the test hosts that check how jobs are launched. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onHosts } from "./hosts.js";
import { compiled } from "./programs.js";
import { root, scratch, succeeded } from "./smc.js";

/**
 * Runs a script that must succeed, in a folder of its own with these `files`. It has the functions of
 * `services`, `run` for `smc run` over $RSH, and $EXCHANGE (test/support/programs/exchange.c).
 */
export async function onCluster(count, bash, { files = {}, env = {} } = {}) {
  const cwd = scratch(files);
  const head = `. "$SERVICES"; run() { "$SMC" run --rsh "$RSH" "$@"; }`;
  const SERVICES = join(root, "test/support/services");
  const EXCHANGE = await compiled("exchange.c");
  const options = { cwd, env: { SERVICES, EXCHANGE, HOME: cwd, ...env } };
  const result = succeeded(await onHosts(count, `${head}\n${bash}`, options));
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { ...result, cwd, read, pairs: (name) => hostPairs(JSON.parse(read(name))) };
}

/** For each device, the pairs of hosts that it carried: { smp: "n1-n1", tcp: "n1-n2 n1-n3" }. */
function hostPairs({ links, ranks }) {
  const pairs = {};
  for (const { from, to, device } of links)
    (pairs[device] ??= new Set()).add([ranks[from].host, ranks[to].host].sort().join("-"));
  return Object.fromEntries(
    Object.entries(pairs).map(([device, set]) => [device, [...set].sort().join(" ")]),
  );
}
