/** Sets the datatype of each block that a collective's rank gives against that of the rank that takes it. */
import { operations, type BlockRecord, type OperationName } from "smc/plugin";
import { mismatch } from "./signatures.js";

export interface Member {
  /** In the job, and in its group. */
  rank: number;
  place: number;
  /** The first ranks of its own group and of its peers'. They differ on an intercommunicator. */
  group: number;
  peerGroup: number;
  call: string;
  given: readonly BlockRecord[];
  taken: readonly BlockRecord[];
}

/** Says how two ranks differ, in lines to follow a heading. */
export function blockMismatch(
  operation: OperationName,
  members: readonly Member[],
): string[] | undefined {
  const pairs = operations[operation].output === "sources" ? amongNeighbors : amongAll;
  for (const [giver, given, taker, taken] of pairs(members, operation)) {
    if (given.type === taken.type) continue;
    const lines = mismatch({ ...giver, ...given }, { ...taker, ...taken });
    if (lines) return lines;
  }
  return undefined;
}

type Pair = [giver: Member, given: BlockRecord, taker: Member, taken: BlockRecord];

function* amongNeighbors(members: readonly Member[]): Generator<Pair> {
  const ends = new Map<string, [Member, BlockRecord]>();
  for (const taker of members)
    for (const taken of taker.taken)
      ends.set([taken.peer, taker.place, taken.edge].join(), [taker, taken]);
  for (const giver of members) {
    for (const given of giver.given) {
      const end = ends.get([giver.place, given.peer, given.edge].join());
      if (end) yield [giver, given, ...end];
    }
  }
}

function* amongAll(members: readonly Member[], operation: OperationName): Generator<Pair> {
  const all = members.map((member) => withBlocksInPlace(member, operation));
  const [givers, takers] = [
    all.filter((it) => it.given.length > 0),
    all.filter((it) => it.taken.length > 0),
  ];
  const even = all.every(({ given, taken }) => given.length <= 1 && taken.length <= 1);
  const forPeer = (blocks: readonly BlockRecord[], peer: Member): BlockRecord | undefined =>
    blocks[0]!.peer < 0 ? blocks[0] : blocks[peer.place];
  const someTakers = even ? unlike(takers, "taken") : takers;
  for (const giver of even ? unlike(givers, "given") : givers) {
    for (const taker of someTakers) {
      const [given, taken] = [forPeer(giver.given, taker), forPeer(taker.taken, giver)];
      if (given && taken && giver.peerGroup === taker.group) yield [giver, given, taker, taken];
    }
  }
}

function withBlocksInPlace(member: Member, operation: OperationName): Member {
  const { root, input, reduces } = operations[operation];
  const { given, taken, place } = member;
  // However a reduction's input is cut, all of it has one type.
  if (reduces) {
    const first = given[0] ?? taken[0];
    return { ...member, given: first ? [{ ...first, peer: -1, bytes: Infinity }] : [] };
  }
  if (root || given.length > 0) return member;
  const own = input === "one" && taken.length > 1;
  return { ...member, given: own ? [{ ...taken[place]!, peer: -1 }] : taken };
}

/** Where each rank has one block for all, one rank can stand for those with the same. */
function unlike(members: readonly Member[], side: "given" | "taken"): Member[] {
  const found: Member[] = [];
  for (const member of members) {
    const { type, bytes } = member[side][0]!;
    const like = (it: Member): boolean =>
      it.group === member.group && it[side][0]!.type === type && it[side][0]!.bytes === bytes;
    if (!found.some(like)) found.push(member);
  }
  return found;
}
