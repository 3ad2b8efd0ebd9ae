/** Skips tests that this machine cannot run, and says why. In CI a skip is a failure. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

/** Call it in a `describe`. `missing` gives the reason to skip, if there is one. */
export function skipIf(missing) {
  before(function () {
    const reason = missing();
    if (!reason) return;
    console.log(`      skipping "${this.test.parent.fullTitle()}": ${reason}`);
    this.skip();
  });
}

export function needsRoot() {
  skipIf(() => process.getuid() !== 0 && "it needs root");
}

/** `thing` is a command, or an absolute path. */
export function needsPackage(debianPackage, thing) {
  const found = () =>
    thing.startsWith("/")
      ? existsSync(thing)
      : spawnSync("sh", ["-c", 'command -v "$0"', thing]).status === 0;
  skipIf(() => !found() && `it needs ${thing}, from Debian's ${debianPackage}`);
}
