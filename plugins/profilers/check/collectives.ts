/** Compares what the members of a communicator say of each of its collectives. */
import { nameRanks, type BlockRecord, type CollectiveRecord } from "smc/plugin";
import { isCollective } from "../calls.js";
import { counted } from "../units.js";
import { blockMismatch, type Member } from "./block-types.js";
import { nameOf } from "./signatures.js";
import type { TypeNumbers, TypeTable } from "./type-table.js";

type Block = Omit<BlockRecord, "type"> & { type: number };

export interface Signature extends Omit<CollectiveRecord, "communicator" | "given" | "taken"> {
  communicator: { id: string; name: string; size: number };
  member: Pick<Member, "place" | "group" | "peerGroup">;
  given: Block[];
  taken: Block[];
}

export function signatureOf(record: CollectiveRecord, types: TypeNumbers): Signature {
  const { id, name, rank, members, peers } = record.communicator;
  const numbered = (blocks: readonly BlockRecord[]): Block[] =>
    blocks.map((block) => ({ ...block, type: types.of(block.type) }));
  const inter = peers !== members;
  const size = members.length + (inter ? peers.length : 0);
  // The two groups of an intercommunicator name a root differently, and only some give data.
  const incomparable = inter && { root: -1, reduction: undefined, scalar: undefined };
  return {
    ...record,
    ...incomparable,
    communicator: { id, name, size },
    member: { place: rank, group: members[0]!, peerGroup: peers[0]! },
    given: numbered(record.given),
    taken: numbered(record.taken),
  };
}

function difference(a: Signature, b: Signature): string | undefined {
  // Other calls, such as MPI_Start, may stand for any collective.
  const named = isCollective(a.name) && isCollective(b.name);
  if (a.operation !== b.operation || (named && a.name !== b.name)) return "call";
  if (a.root !== b.root) return "root";
  if (a.reduction !== b.reduction) return "operation";
  if (a.scalar !== b.scalar) return "datatype";
  return a.bytes === b.bytes ? undefined : "size";
}

function describe({ name, root, reduction, scalar, bytes }: Signature, type?: string): string {
  const parts = [
    root >= 0 && `root ${root}`,
    reduction && (reduction === "user" ? "its own operation" : `${reduction} of ${scalar}`),
    bytes > 0 && counted(bytes, "byte") + (type ? ` of ${type}` : ""),
  ].filter(Boolean);
  return parts.length > 0 ? `${name} with ${parts.join(", ")}` : name;
}

interface Entry {
  first: Signature;
  /** By rank. */
  members: Map<number, Member>;
}

export class CollectiveChecker {
  /** Those that some members have yet to begin. A persistent one keeps its number at each start. */
  private readonly open = new Map<string, Entry[]>();

  constructor(private readonly types: TypeTable) {}

  /** Says what is wrong, if anything. */
  add(rank: number, signature: Signature): string | undefined {
    const { communicator, number, operation } = signature;
    const key = `${communicator.id} ${number}`;
    const starts = this.open.get(key) ?? [];
    const entry =
      starts.find(({ members }) => !members.has(rank)) ??
      starts[starts.push({ first: signature, members: new Map() }) - 1]!;
    const report = (what: string, lines: string[]): string =>
      [
        `the ranks differ in the ${what} of collective ${number} on ${communicator.name}`,
        ...lines,
      ].join("\n  ");

    const member = this.member(rank, signature);
    const what = difference(entry.first, signature);
    if (what) {
      const sides = [
        { members: [...entry.members.values()], signature: entry.first },
        { members: [member], signature },
      ].sort((a, b) => a.members[0]!.rank - b.members[0]!.rank);
      // Equal counts of different types show as a difference in size.
      const types = sides.map(({ members: [it] }) => (it!.given[0] ?? it!.taken[0])?.type);
      const typesShow = what === "size" && types[0] !== types[1];
      const lines = sides.map(({ members, signature: its }, side) => {
        const type = typesShow && types[side] ? nameOf(types[side]) : undefined;
        return `${nameRanks(members.map((it) => it.rank))} called ${describe(its, type)}`;
      });
      return report(what, lines);
    }
    entry.members.set(rank, member);
    this.open.set(key, starts);
    if (entry.members.size < communicator.size) return undefined;
    starts.shift();
    if (starts.length === 0) this.open.delete(key);
    const lines = blockMismatch(
      operation,
      [...entry.members.values()].sort((a, b) => a.rank - b.rank),
    );
    return lines && report("datatype", lines);
  }

  unfinished(): string[] {
    return [...this.open.values()]
      .flat()
      .map(
        ({ first, members }) =>
          `only ${nameRanks([...members.keys()])} called ${describe(first)}, collective ${first.number} on ${first.communicator.name}`,
      );
  }

  private member(rank: number, { name, member, given, taken }: Signature): Member {
    const typed = (blocks: readonly Block[]): BlockRecord[] =>
      blocks.map((block) => ({ ...block, type: this.types.get(rank, block.type) }));
    return { ...member, rank, call: name, given: typed(given), taken: typed(taken) };
  }
}
