/** Compares what the members of a communicator say of each of its collectives. */
import { nameRanks, type CollectiveRecord } from "smc/plugin";
import { isCollective } from "../calls.js";
import { counted } from "../units.js";

export interface Signature extends Omit<CollectiveRecord, "communicator"> {
  communicator: { id: string; name: string; size: number };
}

export function signatureOf({ communicator, ...record }: CollectiveRecord): Signature {
  const { id, name, members, peers } = communicator;
  const inter = peers !== members;
  const size = members.length + (inter ? peers.length : 0);
  // The two groups of an intercommunicator name a root differently, and only some give data.
  const incomparable = inter && { root: -1, reduction: undefined, scalar: undefined };
  return { ...record, ...incomparable, communicator: { id, name, size } };
}

function difference(a: Signature, b: Signature): string | undefined {
  // Other calls, such as MPI_Start, may stand for any collective.
  const named = isCollective(a.name) && isCollective(b.name);
  if (a.operation !== b.operation || (named && a.name !== b.name)) return "call";
  if (a.root !== b.root) return "root";
  if (a.reduction !== b.reduction) return "operation";
  if (a.bytes !== b.bytes) return "size";
  return a.scalar === b.scalar ? undefined : "datatype";
}

function describe({ name, root, reduction, scalar, bytes }: Signature): string {
  const parts = [
    root >= 0 && `root ${root}`,
    reduction && (reduction === "user" ? "its own operation" : `${reduction} of ${scalar}`),
    bytes > 0 && counted(bytes, "byte"),
  ].filter(Boolean);
  return parts.length > 0 ? `${name} with ${parts.join(", ")}` : name;
}

export class CollectiveChecker {
  /** Those that some members have yet to begin. */
  private readonly open = new Map<string, { first: Signature; ranks: number[] }>();

  /** Says what is wrong, if anything. */
  add(rank: number, signature: Signature): string | undefined {
    const { communicator, number } = signature;
    const key = `${communicator.id} ${number}`;
    const entry = this.open.get(key) ?? { first: signature, ranks: [] };
    const what = difference(entry.first, signature);
    if (what) {
      const sides = [
        { ranks: entry.ranks, signature: entry.first },
        { ranks: [rank], signature },
      ].sort((a, b) => a.ranks[0]! - b.ranks[0]!);
      return [
        `the ranks differ in the ${what} of collective ${number} on ${communicator.name}`,
        ...sides.map((side) => `${nameRanks(side.ranks)} called ${describe(side.signature)}`),
      ].join("\n  ");
    }
    entry.ranks.push(rank);
    if (entry.ranks.length < communicator.size) this.open.set(key, entry);
    else this.open.delete(key);
    return undefined;
  }

  unfinished(): string[] {
    return [...this.open.values()].map(
      ({ first, ranks }) =>
        `only ${nameRanks(ranks)} called ${describe(first)}, collective ${first.number} on ${first.communicator.name}`,
    );
  }
}
