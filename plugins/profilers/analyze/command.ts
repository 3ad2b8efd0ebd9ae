/** smc analyze */
import { join } from "node:path";
import type { Command, CommandTools } from "smc/plugin";
import { analyzeFiles, type Outputs } from "./index.js";

export function define(command: Command, { root }: CommandTools): void {
  command
    .usage("FILE... [options]")
    .argument("<FILE...>", "a profile, or logs of trace or timing; - is standard input")
    .option("--json", "print it as data")
    .option("--html [file]", "write one self-contained page (default: beside FILE)")
    .option("--perfetto [file]", "write a profile as a trace that Perfetto opens")
    .action((paths: string[], outputs: Outputs) =>
      analyzeFiles(paths, outputs, join(root, "plugins/profilers/analyze/page")),
    );
}
