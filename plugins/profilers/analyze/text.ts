/** An analysis for the terminal. */
import type { Analysis } from "./analysis.js";
import {
  callSizesTable,
  callsTable,
  headline,
  messageSizesTable,
  ranksTable,
  trafficTable,
  type Table,
} from "./tables.js";
import { largest } from "./tally.js";

const WIDTH = 96;
const MOST_ROWS = 16;

function wrapped(text: string, indent: string): string {
  const lines =
    text.match(new RegExp(String.raw`\S.{0,${WIDTH - indent.length - 1}}(?=\s|$)|\S+`, "g")) ?? [];
  return lines.join(`\n${indent}`);
}

function aligned({ title, rows }: Table): string {
  // A region's name is the program's, and must not steer the terminal.
  const plain = rows.map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, "?")));
  const widths = plain[0]!.map((_, column) => largest(plain.map((row) => row[column]!.length)));
  const lines = plain.map((row) =>
    row.map((cell, column) =>
      column === 0 ? cell.padEnd(widths[0]!) : cell.padStart(widths[column]!),
    ),
  );
  return [title, ...lines.map((cells) => `  ${cells.join("   ")}`.trimEnd())].join("\n");
}

export function asText(analysis: Analysis): string {
  const findings = analysis.findings.map(
    ({ text }, index) => `  ${index + 1}. ${wrapped(text, "     ")}`,
  );
  const tables = [
    callsTable("Calls, of all ranks together", analysis.calls),
    callsTable("Regions", analysis.regions),
    callSizesTable(analysis),
    messageSizesTable(analysis),
    ranksTable(analysis, MOST_ROWS),
    trafficTable(analysis, MOST_ROWS),
  ];
  return [
    headline(analysis),
    ...(findings.length > 0 ? [["Findings", ...findings].join("\n")] : []),
    ...tables.filter(({ rows }) => rows.length > 1).map(aligned),
  ].join("\n\n");
}
