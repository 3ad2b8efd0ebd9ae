/** The tutorial, with this build as the installed package. test/package has its first step. */
import { expect } from "chai";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { needsHosts, onHosts } from "../support/hosts.js";
import { root, scratch } from "../support/smc.js";
import { follow, lastStep } from "../support/tutorial.js";

describe("the tutorial", () => {
  const cwd = scratch();
  const options = { cwd, env: { PATH: `${join(root, "bin")}:${process.env.PATH}` } };
  before(() => {
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(root, join(cwd, "node_modules/smc"));
  });

  it("runs its first jobs", () => follow([2], options));
  it("reports the deadlock, and then none", () => follow([3], options));
  it("finds the slow rank", async () => {
    await follow([4], options);
    expect(existsSync(join(cwd, "job.html"))).to.equal(true);
  });

  describe("on test hosts", () => {
    needsHosts();

    it("runs on two hosts, first simulated and then over ssh", async () => {
      expect(lastStep).to.equal(6);
      const ssh = 'mkdir bin; ln -s "$RSH" bin/ssh; PATH=$PWD/bin:$PATH';
      await follow([5, 6], { run: (script) => onHosts(1, `${ssh}\n${script}`, options) });
    });
  });
});
