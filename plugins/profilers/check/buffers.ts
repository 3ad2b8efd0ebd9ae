/** A misused buffer, put into words. */
import type { BufferRecord, MisuseRecord } from "smc/plugin";
import { counted } from "../units.js";

export function describeMisuse(rank: number, misuse: MisuseRecord): string {
  const lines =
    misuse.kind === "changed"
      ? [`rank ${rank} changed a send buffer while it was in flight`, describe(misuse.send, "to")]
      : [
          `rank ${rank} has two pending receives whose buffers overlap`,
          describe(misuse.earlier, "from"),
          describe(misuse.later, "from"),
        ];
  return lines.join("\n  ");
}

function describe(
  { call, bytes, collective, peer, tag, communicator }: BufferRecord,
  direction: string,
): string {
  const envelope = ` ${direction} ${peer < 0 ? "any rank" : `rank ${peer}`} with ${tag < 0 ? "any tag" : `tag ${tag}`}`;
  return `${call} of ${counted(bytes, "byte")}${collective ? "" : envelope} on ${communicator.name}`;
}
