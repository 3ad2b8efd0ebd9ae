/** Runs a small job, to save the bytecode of what a job needs; see command.cjs. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { builtScript, root } from "../util/paths.js";

/** If it fails, jobs only start a little later. It sees no config, and no batch system. */
export function warmUp(): void {
  const empty = mkdtempSync(join(tmpdir(), "smc-warm-up-"));
  const job = ["run", "-n", "2", "--hosts", "localhost", builtScript("warm-up.js")];
  spawnSync(process.execPath, [join(root, "core/loader/command.cjs"), ...job], {
    cwd: empty,
    env: { HOME: empty, SMC_SYSTEM_CONFIG: empty },
    stdio: "ignore",
    timeout: 30_000,
  });
  rmSync(empty, { recursive: true, force: true });
}
