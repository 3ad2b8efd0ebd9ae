/** Where the ranks' output goes: to the monitor's own streams, with or without a tag, or to files. */
import { appendFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { messageOf, UserError } from "../util/errors.js";
import type { Job } from "../control/channel.js";
import { selectRanks } from "../util/rank-selection.js";
import type { Output } from "./terminal.js";

export class RankOutput {
  private readonly separate: Set<number>;
  /** For each stream, the rank that has left a line unfinished there. */
  private readonly unfinished: { stdout?: number; stderr?: number } = {};

  constructor(
    private readonly job: Job,
    private readonly output: Output,
  ) {
    const { separate_output, sources } = job.config;
    this.separate = new Set(
      selectRanks(separate_output, job.ranks.length, sources.separate_output ?? "separate_output"),
    );
  }

  /** So that a folder that cannot be written shows before any rank starts. */
  createFiles(): void {
    for (const rank of this.separate) this.toFile(rank, 2, (path) => writeFileSync(path, ""));
  }

  write(rank: number, stream: "stdout" | "stderr", bytes: Uint8Array): void {
    // A file is open only while it is written, since a job may have more ranks than descriptors.
    if (stream === "stdout" && this.separate.has(rank))
      return this.toFile(rank, 1, (path) => appendFileSync(path, bytes));
    this.output.write(
      stream,
      this.job.config.tag_output ? this.tagged(rank, stream, bytes) : bytes,
    );
  }

  private toFile(rank: number, status: number, write: (path: string) => void): void {
    const path = `ScaMPIoutput_${this.job.config.host_name ?? hostname()}_${process.pid}_${rank}`;
    try {
      write(path);
    } catch (error) {
      throw new UserError(
        `cannot write the output of rank ${rank} to ${path}: ${messageOf(error)}`,
        status,
      );
    }
  }

  private tagged(rank: number, stream: "stdout" | "stderr", bytes: Uint8Array): Buffer {
    const tag = `[${rank}] `;
    const text = Buffer.from(bytes).toString("latin1");
    const open = this.unfinished[stream];
    const lead = open === rank ? "" : open === undefined ? tag : `\n${tag}`;
    this.unfinished[stream] = text.endsWith("\n") ? undefined : rank;
    return Buffer.from(lead + text.replace(/\n(?!$)/g, `\n${tag}`), "latin1");
  }
}
