/** Shared memory for ranks that cannot inherit it. They open the agent's descriptors instead. */
import { fstatSync } from "node:fs";
import type { Wire } from "../control/messages.js";

/** Stands for a descriptor in an adapter's settings, until the rank has its own. */
export const placeholderOf = (fileIndex: number): number => 1_987_654_000 + fileIndex;

export function describeFiles(descriptors: readonly number[]): Wire<"SharedFile">[] {
  return descriptors.map((descriptor, index) => ({
    placeholder: String(placeholderOf(index)),
    path: `/proc/${process.pid}/fd/${descriptor}`,
    inode: fstatSync(descriptor).ino,
  }));
}
