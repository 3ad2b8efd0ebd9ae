/** What a rank said as it crashed, put into words. */
import { signalNamed } from "../util/signals.js";
import type { Enum, Wire } from "../control/messages.js";
import { findPlaces } from "./source-lines.js";

type Crash = Wire<"Crashed">;

const REGISTERS_PER_LINE = 4;

/** Follows the words that name the signal. */
export function describeCrash(crash: Crash, action: Enum<"OnCrash">): string {
  const { call, inside, hasAddress, address } = crash;
  const where = inside ? ` in ${call}` : ` outside MPI${call && `, after ${call}`}`;
  const cause = hasAddress ? `, on the address 0x${address.toString(16)}` : "";
  return [
    where + cause,
    ...backtrace(crash),
    ...(action === "report" ? [] : registers(crash)),
  ].join("\n  ");
}

/** Follows the name of the rank. */
export function describeSignal(crash: Crash, action: Enum<"OnCrash">): string {
  const signal = signalNamed(crash.signal);
  const held = `\nIt is held for a debugger. On that host, run: gdb -p ${crash.pid}`;
  return `got ${signal}${describeCrash(crash, action)}${action === "hold" ? held : ""}`;
}

function backtrace({ frames }: Crash): string[] {
  const placeOf = findPlaces(frames);
  const places = frames.map(placeOf);
  // What lies below main is the C library's start-up.
  const main = places.findLastIndex(({ routine }) => routine === "main");
  const lines: { text: string; times: number }[] = [];
  for (const { routine, line, address } of main < 0 ? places : places.slice(0, main + 1)) {
    const text = routine ? `at ${routine} (${line ?? address})` : `at ${line ?? address}`;
    if (lines.at(-1)?.text === text) lines.at(-1)!.times++;
    else lines.push({ text, times: 1 });
  }
  return lines.map(({ text, times }) => (times > 1 ? `${text}, ${times} times` : text));
}

function registers(crash: Crash): string[] {
  const all = crash.registers.split(" ").filter(Boolean);
  return Array.from({ length: Math.ceil(all.length / REGISTERS_PER_LINE) }, () =>
    all
      .splice(0, REGISTERS_PER_LINE)
      .map((it) => it.padStart("rax=".length + 16))
      .join("  "),
  );
}
