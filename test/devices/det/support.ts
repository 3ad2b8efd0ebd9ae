/** Jobs over det. Raw frames stay on test hosts, and counters and adapters in a scratch folder. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onHosts } from "../../support/hosts.js";
import { scratch } from "../../support/smc.js";

const PRELUDE = `
run() { "$SMC" run --rsh "$RSH" --timeout 90 --report report.json "$@"; }
on() { host=$1; shift; "$RSH" $host "cd $PWD; SMC_SYSTEM_CONFIG=$PWD $SMC $*"; }
count() { on $1 det stat --json >$1.json; }
await() { until "$@"; do sleep 0.01; done; }
# A rule for each det frame that crosses a bridge.
impair() {
  nft "add table bridge det; add chain bridge det bad { type filter hook forward priority 0; }"
  nft "add rule bridge det bad ether type 0x88b5 $*"
}
restore() { nft delete table bridge det; }
`;

/** Runs a script beside n1 and n2, in a folder whose config has `config` and det's `options`. */
export async function withDet(bash, { options = {}, config = {}, env = {} } = {}) {
  const folder = scratch();
  const det = { counters_folder: join(folder, "counters"), ...options };
  const cwd = scratch({
    ".smcrc": JSON.stringify({ devices: ["det0"], plugins: { det }, ...config }),
  });
  const result = await onHosts(2, PRELUDE + bash, { cwd, env: { SMC_SYSTEM_CONFIG: cwd, ...env } });
  const read = (name) => JSON.parse(readFileSync(join(cwd, name), "utf8"));
  return {
    ...result,
    report: () => read("report.json"),
    /** By interface, as `count HOST` found them. */
    counters: (host, adapter = "det0") => read(`${host}.json`).adapters[adapter],
  };
}

export const BOND = { adapters: { det0: ["eth0", "eth1"] } };
