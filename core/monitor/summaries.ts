/** The ranks' summaries, until the report is written. Their traffic can grow with the square of the job, so most of it waits in a file. */
import { mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Wire } from "../control/messages.js";
import {
  unpackCommon,
  unpackTraffic,
  type Common,
  type PackedSummary,
} from "../control/packed-summary.js";
import { ByRank } from "../util/by-rank.js";
import { MIB } from "../util/sizes.js";

const HELD_BYTES = MIB;

export class Summaries {
  private readonly commons = new Map<string, Common>();
  private readonly byRank: ByRank<{ common: Common; at: number; length: number }>;
  /** The traffic of all ranks is one stream of bytes: first those in the file, and then those held. */
  private file: number | undefined;
  private filed = 0;
  private held = Buffer.alloc(0);
  private heldBytes = 0;

  constructor(
    ranks: number,
    private readonly folder = tmpdir(),
  ) {
    this.byRank = new ByRank(ranks);
  }

  add(rank: number, summary: PackedSummary): void {
    const { length } = summary.traffic;
    const common = this.commons.get(summary.common) ?? unpackCommon(summary.common);
    this.commons.set(summary.common, common);
    if (this.heldBytes + length > this.held.length) this.makeRoom(length);
    this.byRank.set(rank, { common, at: this.filed + this.heldBytes, length });
    this.heldBytes += this.held.write(summary.traffic, this.heldBytes, "latin1");
  }

  has(rank: number): boolean {
    return this.byRank.has(rank);
  }

  get(rank: number): Wire<"Finalizing"> | undefined {
    if (!this.has(rank)) return undefined;
    const { common, at, length } = this.byRank.get(rank)!;
    return { algorithms: common.algorithms, traffic: unpackTraffic(common, this.read(at, length)) };
  }

  private read(at: number, length: number): Uint8Array {
    if (at >= this.filed) return this.held.subarray(at - this.filed, at - this.filed + length);
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.file!, bytes, 0, length, at);
    return bytes;
  }

  private makeRoom(length: number): void {
    if (this.heldBytes > 0 && this.moveToFile()) {
      this.filed += this.heldBytes;
      this.heldBytes = 0;
    }
    const needed = this.heldBytes + length;
    if (needed > this.held.length)
      this.held = Buffer.concat(
        [this.held.subarray(0, this.heldBytes)],
        Math.max(2 * needed, HELD_BYTES),
      );
  }

  /** Where there is no room for a file, memory has to do. */
  private moveToFile(): boolean {
    try {
      this.file ??= unnamedFile(this.folder);
      return writeSync(this.file, this.held, 0, this.heldBytes, this.filed) === this.heldBytes;
    } catch {
      return false;
    }
  }
}

function unnamedFile(parent: string): number {
  const folder = mkdtempSync(join(parent, "smc-"));
  try {
    return openSync(join(folder, "traffic"), "w+");
  } finally {
    rmSync(folder, { recursive: true });
  }
}
