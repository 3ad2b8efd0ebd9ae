/** One rank's report of what it waits for, unpacked only as far as it is needed. */
import type { Wire } from "../control/messages.js";
import {
  detailsOf,
  type PackedCounts,
  type PackedWait,
  type WaitDetails,
} from "../control/packed-wait.js";
import { PacketCounts } from "./packet-counts.js";

export type Pending = Wire<"PendingMessage">;
export type Thread = Wire<"ThreadWait">;

const NO_DETAILS = JSON.stringify({ threads: [], communicators: [] } satisfies WaitDetails);

export class Wait {
  readonly busy: boolean;
  readonly hasMessages: boolean;
  private details: string | WaitDetails;
  private packets: PackedCounts | PacketCounts;

  constructor({ busy, hasMessages, details, counts }: Omit<PackedWait, "round">) {
    this.busy = busy;
    this.hasMessages = hasMessages;
    this.details = details;
    this.packets = counts;
  }

  /** Of a rank that has ended. */
  static forNothing(counts: PackedCounts): Wait {
    return new Wait({ busy: false, hasMessages: false, details: NO_DETAILS, counts });
  }

  get counts(): PacketCounts {
    if (typeof this.packets === "string") this.packets = new PacketCounts(this.packets);
    return this.packets;
  }

  get threads(): readonly Thread[] {
    return this.unpacked().threads;
  }

  get messages(): readonly Pending[] {
    return this.threads.flatMap(({ messages }) => messages);
  }

  communicator(context: number): Wire<"CommunicatorInfo"> | undefined {
    return this.unpacked().communicators.findLast((it) => it.context === context);
  }

  private unpacked(): WaitDetails {
    if (typeof this.details === "string") this.details = detailsOf({ details: this.details });
    return this.details;
  }
}
