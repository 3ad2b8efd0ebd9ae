/** One rank's communicators, by the contexts that its events and waits speak of. */
import type { Wire } from "../control/messages.js";
import type { CommunicatorRecord, Path } from "../kernel/hooks/profiler.js";
import { fromRuns, indexInRuns, type Run } from "../util/runs.js";

type Info = Wire<"CommunicatorInfo">;

/** A context with its top bit set is for the library's own messages, beside the communicator's. */
const withoutTopBit = (context: number): number => context & 0x7fffffff;

const contextOf = ({ contexts }: Wire<"GroupInfo">, member: number): number =>
  contexts[contexts.length === 1 ? 0 : member]!;

/** One word, so that the lines that it stands in can be read back. */
export function nameOfCommunicator({ name, context }: Info): string {
  const number = withoutTopBit(context) / 2;
  return (
    name.replace(/[^\w./-]/g, "_") ||
    (["MPI_COMM_WORLD", "MPI_COMM_SELF"][number] ?? `Comm${number - 1}`)
  );
}

/** The other group of an intercommunicator, or else its own. */
export function peersIn({ local, remote }: Info): readonly Run[] {
  return (remote.members.length > 0 ? remote : local).members;
}

function communicatorRecord(info: Info): CommunicatorRecord {
  const { rank, local, remote } = info;
  const inter = remote.members.length > 0;
  // No rank uses a context twice, so a first member and its context name the communicator.
  const first = inter && remote.members[0]!.first < local.members[0]!.first ? remote : local;
  const members = fromRuns(local.members);
  return {
    name: nameOfCommunicator(info),
    id: `${first.members[0]?.first}.${first.contexts[0]}`,
    rank,
    members,
    peers: inter ? fromRuns(remote.members) : members,
  };
}

export class Communicators {
  /** By half of the context: the odd one above each is for its collectives. */
  private readonly known: ({ info: Info; record: CommunicatorRecord } | undefined)[] = [];
  /** By peer, and then by context and direction. */
  private readonly paths: (Map<number, Path> | undefined)[] = [];

  add(info: Info): void {
    if (info.context < 0) return;
    const record = communicatorRecord(info);
    (this.known[info.context >> 1] ??= { info, record }).record.name = record.name;
  }

  find(context: number): CommunicatorRecord | undefined {
    return context < 0 ? undefined : this.known[context >> 1]?.record;
  }

  /** `context` is the receiver's. */
  path(incoming: boolean, worldPeer: number, context: number): Path {
    if (context < 0) context = withoutTopBit(context) | 1;
    const withPeer = (this.paths[worldPeer] ??= new Map<number, Path>());
    const key = incoming ? context : ~context;
    let path = withPeer.get(key);
    if (!path) withPeer.set(key, (path = this.newPath(incoming, worldPeer, context)));
    return path;
  }

  private newPath(incoming: boolean, worldPeer: number, context: number): Path {
    const isTarget = (group: Wire<"GroupInfo">): boolean => {
      const member = indexInRuns(group.members, worldPeer);
      return member >= 0 && contextOf(group, member) >> 1 === context >> 1;
    };
    const found = incoming
      ? this.find(context)
      : this.known.findLast((it) => it && (isTarget(it.info.local) || isTarget(it.info.remote)))
          ?.record;
    const communicator = found ?? this.find(0)!;
    const peer = communicator.peers.indexOf(worldPeer);
    return {
      incoming,
      communicator,
      collective: context % 2 === 1,
      peer: peer >= 0 ? peer : communicator.members.indexOf(worldPeer),
      worldPeer,
      context,
    };
  }
}
