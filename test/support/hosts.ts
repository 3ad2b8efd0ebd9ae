/** Test hosts: see the script `hosts` beside this file. */
import { join } from "node:path";
import { needsPackage, needsRoot } from "./needs.js";
import { execute, root, SMC } from "./smc.js";

/** Call it in a `describe`. */
export function needsHosts() {
  needsRoot();
  needsPackage("iproute2", "ip");
}

/** Runs a bash script on "head", beside n1 to nCOUNT. It has $SMC, $RSH and $PROFILES. */
export function onHosts(count, bash, options = {}) {
  const env = { SMC, ...options.env };
  return execute(join(root, "test/support/hosts"), [count, "bash", "-ec", bash], {
    ...options,
    env,
  });
}
