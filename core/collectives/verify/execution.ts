/**
 * Runs all ranks' schedules together, with every send synchronous: the hardest case for deadlock.
 * A publish reaches nobody until all its readers have come, and those before it have ended.
 * Messages between two ranks match in order and races are ruled out, so one run stands for all.
 */
import type { Step } from "../../kernel/hooks/schedule.js";
import type { Region } from "../../kernel/hooks/schedule.js";
import { Flaw } from "./flaw.js";
import { abridged, describeStep } from "./listing.js";
import { reduced, sameSize, type Contents, type Memory } from "./memory.js";
import { findRace, straddles } from "./races.js";
import type { Role } from "./scenario.js";
import type { Terms } from "./terms.js";

type MessageStep = Exclude<Step, { kind: "copy" | "combine" }>;

const sends = (step: Step): step is Extract<Step, { kind: "send" | "publish" }> =>
  step.kind === "send" || step.kind === "publish";

/** One end of a message. */
interface Post {
  state: RankState;
  step: MessageStep;
  peer: number;
  round: number;
  /** Of a send: its data, and whom its rank had heard from. */
  contents?: Contents;
  heard: bigint;
  match: Post | undefined;
}

export class RankState {
  round = 0;
  posts: Post[] = [];
  unmatched = 0;
  /** Those that have yet to end, each as its posts to the readers. */
  publishes: Post[][] = [];
  /** A bit for each rank that is known to have begun the call. */
  heard: bigint;

  constructor(
    readonly role: Role,
    readonly rounds: Step[][],
    readonly memory: Memory,
  ) {
    this.heard = 1n << BigInt(role.rank);
  }

  /** Runs what a step does, so that a flaw says where it is. */
  doing(step: Step, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof Flaw)) throw error;
      throw this.flaw(`${describeStep(step, this.role)}: ${error.message}`, error.ranks);
    }
  }

  flaw(problem: string, others: readonly number[] = []): Flaw {
    const { rank } = this.role;
    return new Flaw(`rank ${rank}, round ${this.round + 1}: ${problem}`, [rank, ...others]);
  }
}

export class Execution {
  /** Unmatched posts, by sender and receiver: all sends, or all receives. */
  private readonly channels: Post[][][];
  private readonly ready: RankState[] = [];

  constructor(
    private readonly states: readonly RankState[],
    private readonly terms: Terms,
  ) {
    this.channels = states.map(() => []);
  }

  run(): void {
    for (const state of this.states) this.beginRound(state);
    // The list grows as rounds end.
    for (const state of this.ready) {
      this.endRound(state);
      this.beginRound(state);
    }
    const stuck = this.states.filter(({ round, rounds }) => round < rounds.length);
    if (stuck.length > 0) throw this.deadlock(stuck[0]!);
  }

  private beginRound(state: RankState): void {
    const steps = state.rounds[state.round];
    if (!steps) return;
    const race = findRace(steps);
    if (race) {
      const [first, second] = [race.writer.step, race.other].map((it) =>
        describeStep(it, state.role),
      );
      throw state.flaw(
        `two steps race on ${String(race.writer.region)}: "${first}" and "${second}"`,
      );
    }
    state.posts = [];
    state.unmatched = 1;
    for (const step of steps) state.doing(step, () => this.begin(state, step));
    this.settle(state);
  }

  private begin(state: RankState, step: Step): void {
    const { memory, round, heard } = state;
    if (straddles(step)) throw new Flaw("what it writes partly overlaps what it reads");
    if (step.kind === "copy") return store(memory, step.target, memory.read(step.left));
    if (step.kind === "combine")
      return store(
        memory,
        step.target,
        this.reduce(memory.read(step.left), memory.read(step.right)),
      );

    const contents = sends(step) ? memory.read(step.left) : undefined;
    const peers = step.kind === "publish" ? step.readers : [step.peer];
    const posts = peers.map((peer): Post => ({
      state,
      step,
      peer,
      round,
      heard,
      contents,
      match: undefined,
    }));
    if (step.kind === "publish") state.publishes.push(posts);
    for (const post of posts) this.post(post);
  }

  private post(post: Post): void {
    const { state } = post;
    state.posts.push(post);
    state.unmatched++;
    const outgoing = sends(post.step);
    const [own, peer] = [state.role.rank, state.role.rankOf(post.peer)];
    const channel = (this.channels[outgoing ? own : peer]![outgoing ? peer : own] ??= []);
    if (channel.length === 0 || sends(channel[0]!.step) === outgoing)
      return void channel.push(post);

    const other = channel.shift()!;
    [post.match, other.match] = [other, post];
    const [send, receive] = outgoing ? [post, other] : [other, post];
    const published = send.step.kind === "publish";
    if (published !== ("published" in receive.step && receive.step.published === true)) {
      const { role } = other.state;
      const theirs = `rank ${role.rank}'s "${describeStep(other.step, role)}"`;
      throw new Flaw(`it matches ${theirs}, but publish goes with read and reduceFrom alone`, [
        role.rank,
      ]);
    }
    if (published) return this.endPublishes(send.state);
    this.settle(other.state);
    this.settle(state);
  }

  private endPublishes(state: RankState): void {
    while (state.publishes[0]?.every(({ match }) => match)) {
      for (const { match } of state.publishes.shift()!) {
        this.settle(match!.state);
        this.settle(state);
      }
    }
  }

  private settle(state: RankState): void {
    if (--state.unmatched === 0) this.ready.push(state);
  }

  private endRound(state: RankState): void {
    for (const kind of ["receive", "reduce"]) {
      for (const { step, match } of state.posts)
        if (step.kind === kind) state.doing(step, () => this.deliver(state, step, match!));
    }
    state.round++;
  }

  private deliver(state: RankState, step: MessageStep, send: Post): void {
    if (sends(step)) return;
    const { memory } = state;
    const incoming = send.contents!;
    if (!sameSize(memory.look(step.target), incoming)) {
      const { role } = send.state;
      const sent = `rank ${role.rank}'s "${describeStep(send.step, role)}" of round ${send.round + 1}`;
      throw new Flaw(`it matches ${sent}, whose size can differ`, [role.rank]);
    }
    // Only a receive carries knowledge of other ranks: the real engine may end a send before its peer has come.
    state.heard |= send.heard;
    if (step.kind === "receive") return store(memory, step.target, incoming);
    const own = memory.read(step.left);
    store(
      memory,
      step.target,
      step.incomingFirst ? this.reduce(incoming, own) : this.reduce(own, incoming),
    );
  }

  private reduce(left: Contents, right: Contents): Contents {
    if (!sameSize(left, right)) throw new Flaw("its operands can differ in size");
    return reduced(this.terms, left, right);
  }

  /** Follows the waits from one rank, to a cycle or to a rank that has ended. */
  private deadlock(first: RankState): Flaw {
    const path: RankState[] = [];
    const lines: string[] = [];
    let state = first;
    while (!path.includes(state)) {
      path.push(state);
      const { role, round, rounds, posts } = state;
      if (round === rounds.length) {
        lines.push(`rank ${role.rank} has ended`);
        break;
      }
      // A read that has its match waits for the publisher's other readers.
      const { step, peer } =
        posts.find(({ match }) => !match) ??
        posts.find(({ match }) => match!.state.publishes.some((it) => it.includes(match!)))!;
      lines.push(`rank ${role.rank} waits in round ${round + 1} to ${describeStep(step, role)}`);
      state = this.states[role.rankOf(peer)]!;
    }
    const start = state.round === state.rounds.length ? path.length - 2 : path.indexOf(state);
    return new Flaw(
      ["deadlock, when sends wait for their receives:", ...abridged(lines.slice(start), 8)].join(
        "\n  ",
      ),
      path.slice(start).map(({ role }) => role.rank),
    );
  }
}

function store(memory: Memory, region: Region, contents: Contents): void {
  if (!memory.write(region, contents))
    throw new Flaw("what it reads and what it writes can differ in size");
}
