/** Where the ranks' output goes: to the monitor's own streams, with or without a tag, or to files. */
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import { messageOf, UserError } from "../util/errors.js";
import type { Job } from "../control/channel.js";
import { selectRanks } from "../util/rank-selection.js";
import type { Output } from "./terminal.js";

type Stream = "stdout" | "stderr";

export class RankOutput {
  private readonly separate: Set<number>;
  /** A file's name has the time at which the job started. */
  private readonly start = new Date();
  /** Of a padded rank. They stay as they are when the job spawns more. */
  private readonly digits: number;
  private readonly created = new Set<string>();
  /** For each stream or file, the rank that has left a line unfinished there. */
  private readonly unfinished = new Map<string, number | undefined>();

  constructor(
    private readonly job: Job,
    private readonly output: Output,
  ) {
    const { separate_output, sources } = job.config;
    this.digits = String(job.ranks.length).length;
    this.separate = new Set(
      selectRanks(separate_output, job.ranks.length, sources.separate_output ?? "separate_output"),
    );
  }

  /** So that a folder that cannot be written shows before any rank starts. */
  createFiles(): void {
    for (const rank of this.job.ranks.keys()) {
      for (const path of [this.fileOf(rank, "stdout"), this.fileOf(rank, "stderr")])
        if (path !== undefined) this.toFile(rank, path, "", 2);
    }
  }

  write(rank: number, written: Stream, bytes: Uint8Array): void {
    const { merge_output, copy_output } = this.job.config;
    const stream = merge_output ? "stdout" : written;
    const path = this.fileOf(rank, stream);
    if (stream === "stdout" && this.separate.has(rank)) return this.toFile(rank, path!, bytes);
    if (path !== undefined) this.toFile(rank, path, this.tagged(rank, `file ${path}`, bytes));
    if (path === undefined || copy_output)
      this.output.write(stream, this.tagged(rank, stream, bytes));
  }

  private fileOf(rank: number, stream: Stream): string | undefined {
    const { config } = this.job;
    if (stream === "stdout" && this.separate.has(rank))
      return `ScaMPIoutput_${config.host_name ?? hostname()}_${process.pid}_${rank}`;
    const pattern = config[`${stream}_pattern`];
    return pattern && this.filledIn(pattern, rank, this.start);
  }

  /** A file is open only while it is written, since a job may have more ranks than descriptors. */
  private toFile(rank: number, path: string, bytes: Uint8Array | string, status = 1): void {
    try {
      if (this.created.has(path)) return appendFileSync(path, bytes);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, bytes);
      this.created.add(path);
    } catch (error) {
      throw new UserError(
        `cannot write the output of rank ${rank} to ${path}: ${messageOf(error)}`,
        status,
      );
    }
  }

  /** The fields are Hydra's, with two more for what Open MPI's options need. */
  private filledIn(pattern: string, rank: number, time: Date): string {
    const { ranks, hosts } = this.job;
    const host = ranks[rank]!.host;
    const fields: Record<string, () => string | number> = {
      r: () => rank,
      R: () => String(rank).padStart(this.digits, "0"),
      h: () => hosts[host]!,
      p: () => host,
      g: () => 0,
      t: () => Math.floor(time.getTime() / 1000),
      T: () => time.toISOString(),
      "%": () => "%",
    };
    return pattern.replace(/%(.)/g, (typed, letter: string) => String(fields[letter]?.() ?? typed));
  }

  private tagged(rank: number, target: string, bytes: Uint8Array): Uint8Array {
    const { tag_output, tag_pattern } = this.job.config;
    if (!tag_output) return bytes;
    const tag = Buffer.from(this.filledIn(tag_pattern, rank, new Date())).toString("latin1");
    const text = Buffer.from(bytes).toString("latin1");
    const open = this.unfinished.get(target);
    const lead = open === rank ? "" : open === undefined ? tag : `\n${tag}`;
    this.unfinished.set(target, text.endsWith("\n") ? undefined : rank);
    return Buffer.from(lead + text.replace(/\n(?!$)/g, () => `\n${tag}`), "latin1");
  }
}
