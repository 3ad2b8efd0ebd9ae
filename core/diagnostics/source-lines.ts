/** From the addresses and stacks that ranks give to functions and source lines. */
import { spawnSync } from "node:child_process";
import { basename, relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { Wire } from "../control/messages.js";
import { hasSymbolTable } from "./elf.js";

type Frame = Wire<"Frame">;

/** For all of a report. A huge program's tables can take longer, and then addresses must do. */
const TIMEOUT_MILLISECONDS = 2500;
const LONGEST_NAME = 60;

export interface Place {
  /** Either may be unknown. */
  routine: string | undefined;
  /** "file:line" */
  line: string | undefined;
  /** "module+0x1234" */
  address: string;
}

const hex = (address: number): string => `0x${address.toString(16)}`;

function shortPath(path: string): string {
  const near = path.startsWith("/") ? relative(".", path) : path;
  return near.startsWith("..") ? path : near;
}

/** The parameters of a C++ function can fill several lines. */
const shortName = (name: string): string =>
  name.length > LONGEST_NAME ? name.replace(/\((?!anonymous).*/, "") : name;

/** Uses binutils' addr2line where it is installed: once for each module. */
export function findPlaces(frames: readonly Frame[]): (frame: Frame) => Place {
  const found = new Map<string, string[]>();
  const key = ({ module, address }: Frame): string => `${address} ${module}`;
  const deadline = performance.now() + TIMEOUT_MILLISECONDS;
  for (const module of new Set(frames.map((it) => it.module))) {
    const timeout = Math.floor(deadline - performance.now());
    if (!module || timeout <= 0) continue;
    const wanted = new Map(frames.filter((it) => it.module === module).map((it) => [key(it), it]));
    const { stdout } = spawnSync("addr2line", ["--demangle", "--functions", `--exe=${module}`], {
      input: [...wanted.values()].map(({ address }) => `${hex(address)}\n`).join(""),
      encoding: "utf8",
      timeout,
    });
    const answers = (stdout ?? "").split("\n");
    for (const name of wanted.keys()) found.set(name, answers.splice(0, 2));
  }
  return (frame) => {
    const [routine = "", position = ""] = found.get(key(frame)) ?? [];
    const [, file, line] = /^([^?].*):([1-9]\d*)/.exec(position) ?? [];
    // In a stripped library addr2line names the nearest symbol, which may be another function's.
    const stripped = /\.so\b/.test(frame.module) && !hasSymbolTable(frame.module);
    const trusted = routine !== "??" && (file || frame.symbol || !stripped);
    return {
      routine: shortName((trusted && routine) || frame.symbol) || undefined,
      line: file && `${shortPath(file)}:${line}`,
      address: frame.module
        ? `${basename(frame.module)}+${hex(frame.address)}`
        : hex(frame.address),
    };
  };
}

/** The line that called SMC. The stack begins in SMC's own files, which all lie in one folder. */
export function lineInScript(stack: string): string | undefined {
  const places = [...stack.matchAll(/^\s+at (?:.*? \()?((?:file:|\/).*):(\d+):\d+\)?$/gm)].map(
    ([, file, line]) => ({ file: file!.startsWith("/") ? file! : fileURLToPath(file!), line }),
  );
  const own = places[0]?.file.replace(/[^/]*$/, "");
  const caller = places.find(({ file }) => !file.startsWith(own!));
  return caller && `${shortPath(caller.file)}:${caller.line}`;
}
