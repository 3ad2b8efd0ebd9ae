/** OpenCoarrays' test programs, as Debian has built them for MPICH. SMC_ALL_COARRAYS=1 runs all. */
import { expect } from "chai";
import { existsSync, readdirSync } from "node:fs";
import { machine } from "node:os";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { execute, smc } from "../support/smc.js";

const bin = `/usr/lib/${machine()}-linux-gnu/open-coarrays/mpich/bin`;
const tests = existsSync(bin) && readdirSync(bin).find((name) => name.endsWith("-tests"));
const passed = ({ status, stdout }) => status === 0 && /test passed/i.test(stdout);

describe("coarray programs", () => {
  needsPackage("libcoarrays-mpich-dev", bin);

  for (const [name, device] of [
    ["atomics", "smp"],
    ["strided_sendget", "smp"],
    ["allocatable_p2p_event_post", "smp"],
    ["async_comp_alloc", "tcp"],
    ["alloc_comp_multidim_shape", "tcp"],
  ]) {
    it(`${name} passes on ${device}`, async () => {
      const result = await smc(["run", "-n", 4, "--devices", device, join(bin, tests, name)]);
      expect(passed(result), result.stdout + result.stderr).to.equal(true);
    });
  }

  if (!process.env.SMC_ALL_COARRAYS || !tests) return;
  // With 4 images increment_my_neighbor passes only in some runs, on MPICH too.
  const wanted = (name) => !name.startsWith("image_fail") && name !== "increment_my_neighbor";
  // Many want a certain number of images, and refuse any other under MPICH as well.
  for (const name of readdirSync(join(bin, tests)).filter(wanted)) {
    it(`${name} passes wherever it does on MPICH`, async () => {
      const command = [join(bin, tests, name), ...(name.startsWith("issue-488") ? ["true"] : [])];
      const images = [];
      for (const ranks of [2, 4, 1, 8]) {
        if (images.length > 0 && (ranks === 1 || ranks === 8)) break;
        const own = await smc(["run", "-n", ranks, "--timeout", 40, ...command]);
        if (passed(own)) {
          images.push(ranks);
        } else {
          const env = { MPIEXEC_TIMEOUT: "20" };
          const peer = await execute("mpiexec.mpich", ["-n", ranks, ...command], { env });
          expect(passed(peer), `with ${ranks}:\n${own.stdout}${own.stderr}`).to.equal(false);
        }
      }
      console.log(`      ${name}: ${images.join(" and ") || "no number of"} images`);
    }).timeout(300_000);
  }
});
