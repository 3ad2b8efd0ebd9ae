/** What `smc analyze` does. */
import { closeSync, openSync, statSync, writeFileSync } from "node:fs";
import { basename, extname } from "node:path";
import { messageOf, refuseToOverwrite, UserError } from "smc/plugin";
import { MAGIC } from "../profile/format.js";
import type { Analysis } from "./analysis.js";
import { alignClocks } from "./clocks.js";
import { analyze } from "./findings.js";
import { readText } from "./input.js";
import { LogReader } from "./log.js";
import { writePerfetto } from "./perfetto.js";
import { isProfile, readProfile, type Profile } from "./profile.js";
import { tallyProfile } from "./profile-tally.js";
import { asText } from "./text.js";

/** An export that is `true` takes its name from the input. */
export interface Outputs {
  json?: true;
  html?: string | true;
  perfetto?: string | true;
}

/** Runs `work`, so that a failure of the system names the file. */
async function on<Result>(
  verb: string,
  path: string,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (!code) throw error;
    throw new UserError(
      `cannot ${verb} ${path}: ${code.startsWith("Z_") ? (error as Error).message : messageOf(error)}`,
    );
  }
}

async function readLogs(paths: readonly string[]): Promise<Analysis> {
  const reader = new LogReader();
  for (const path of paths) {
    await on("read", path, async () => {
      let first = true;
      for await (const piece of readText(path)) {
        if (first && piece.startsWith(MAGIC))
          throw new UserError(`${path} is a profile, which must come alone, as a plain file`);
        first = false;
        reader.write(piece);
      }
      reader.write("\n");
    });
  }
  const found = reader.end();
  if (found) return analyze(found.tally, found.source, true);
  throw new UserError(
    `found no profile, trace or timing report in ${paths.join(", ")}. Profilers print to stderr, so make a log with: smc run --timing PROGRAM > LOG 2>&1`,
  );
}

async function read(paths: readonly string[]): Promise<{ analysis: Analysis; profile?: Profile }> {
  const path = paths[0]!;
  const profile = await on("read", path, () =>
    paths.length === 1 && isProfile(path) ? readProfile(path) : undefined,
  );
  if (!profile) return { analysis: await readLogs(paths) };
  if (!profile.complete)
    console.error(`smc: ${path} is cut short, so this is the job only as far as it goes`);
  alignClocks(profile);
  return { analysis: analyze(tallyProfile(profile), "profile", profile.complete), profile };
}

export async function analyzeFiles(
  paths: readonly string[],
  outputs: Outputs,
  pageSources: string,
): Promise<void> {
  const { analysis, profile } = await read(paths);
  if (outputs.perfetto && !profile)
    throw new UserError(
      "--perfetto needs a profile, and this is a log. Make one with: smc run --profile FILE",
    );
  const stem =
    paths[0] === "-"
      ? "analysis"
      : paths[0]!.slice(0, paths[0]!.length - extname(paths[0]!).length);

  const save = async (
    wanted: string | true,
    kind: Parameters<typeof refuseToOverwrite>[1],
    fill: (write: (text: string) => void) => void,
  ): Promise<void> => {
    const path = wanted === true ? stem + kind.ending : wanted;
    await on("write", path, () => {
      if (paths.some((input) => input !== "-" && sameFile(input, path)))
        throw new UserError(`${path} is the input; give the export another name`);
      refuseToOverwrite(path, kind);
      const file = openSync(path, "w");
      fill((text) => writeFileSync(file, text));
      closeSync(file);
    });
    console.error(`smc: wrote ${path}`);
  };
  if (outputs.html) {
    const programs = new Set(profile?.ranks.map(({ program }) => program) ?? paths);
    const title = [...programs].map((it) => basename(it)).join(", ");
    const page = await (await import("./html.js")).asPage(title, analysis, profile, pageSources);
    await save(outputs.html, { name: "page", ending: ".html", start: "<" }, (write) => write(page));
  }
  if (outputs.perfetto)
    await save(outputs.perfetto, { name: "trace", ending: ".perfetto.json", start: "{" }, (write) =>
      writePerfetto(profile!, write),
    );

  if (outputs.json) console.log(JSON.stringify(analysis, null, 2));
  else if (!outputs.html && !outputs.perfetto) console.log(asText(analysis));
}

function sameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}
