// The tutorial's install, and its first jobs. test/docs/tutorial.test.ts has the later steps.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { scratch } from "../support/smc.js";
import { follow } from "../support/tutorial.js";
import { needsTarball, npmEnvironment, tarball } from "./support.js";

describe("the tutorial, with the prebuilt package", () => {
  needsTarball();

  it("installs it, and runs the first jobs", async () => {
    const cwd = scratch();
    copyFileSync(tarball, join(cwd, `smc-${manifest.version}.tgz`));
    await follow([1, 2], { cwd, env: npmEnvironment });
  });
});
