/** smc bench */
import type { Command } from "commander";
import { UserError } from "../util/errors.js";
import { parseCount } from "../job/hosts/slots.js";
import { builtScript } from "../util/paths.js";
import { MIB, parseSize } from "../util/sizes.js";
import { addConfigOptions } from "./config-options.js";
import { runJob, type Options } from "./run.js";
import type { Startup } from "../config/startup.js";

const LARGEST = 1024 * MIB;

export function define(command: Command, startup: Startup): void {
  command
    .option("-n <ranks>", "how many ranks (default: the slots of the hosts, else the cores)")
    .option("--hostfile <file>", "where to run, a host a line")
    .option("--report <file>", "write what each link carried, as JSON")
    .option("--sizes <list>", "of one message", "8,64,512,4K,32K,256K,2M");
  addConfigOptions(command, startup).action((options: Options & { sizes: string }) => {
    const args = options.sizes.split(",").map((text) => {
      const bytes = parseSize(text);
      if (bytes !== undefined && bytes <= LARGEST) return String(bytes);
      throw new UserError(
        `--sizes: found "${text}", but each must be a size up to 1G, such as 64K`,
      );
    });
    const ranks = options.n === undefined ? undefined : parseCount(options.n, "-n");
    return runJob(startup, [{ path: builtScript("bench.js"), args, ranks }], options);
  });
}
