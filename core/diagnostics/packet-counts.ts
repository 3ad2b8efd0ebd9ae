/** A sleeping rank's packet counts. */
import type { PackedCounts } from "../control/packed-wait.js";
import { unpackNumbers } from "../util/varints.js";

export class PacketCounts {
  /** In ascending order. */
  readonly peers: readonly number[];
  private readonly sent: readonly number[];
  private readonly received: readonly number[];

  constructor(packed: PackedCounts) {
    const numbers = unpackNumbers(Buffer.from(packed, "latin1"));
    const column = (at: number): number[] => numbers.filter((_, index) => index % 3 === at);
    let peer = 0;
    this.peers = column(0).map((distance) => (peer += distance));
    [this.sent, this.received] = [column(1), column(2)];
  }

  sentTo(peer: number): number {
    return this.sent[this.placeOf(peer)] ?? 0;
  }

  receivedFrom(peer: number): number {
    return this.received[this.placeOf(peer)] ?? 0;
  }

  /** Past the end for a peer that is not among them. */
  private placeOf(peer: number): number {
    const { peers } = this;
    let [low, high] = [0, peers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (peers[middle]! < peer) low = middle + 1;
      else high = middle;
    }
    return peers[low] === peer ? low : peers.length;
  }
}
