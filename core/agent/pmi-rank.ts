/** A rank that a PMI launcher has started. Until it is adopted, it passes commands of PMI-1 to that launcher. */
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import type { Ending } from "../control/channel.js";
import { Decoder, encode } from "../control/codec.js";
import type { RankMessage, Wire } from "../control/messages.js";
import { parseCpus } from "../job/topology/sysfs.js";
import { UserError } from "../util/errors.js";
import { isScript } from "./program.js";
import type { AdoptedProcess } from "./adopted-rank.js";

/** For a rank to notice that its agent has hung up. */
const LEAVING_MILLISECONDS = 500;

/** What the monitor must know of a rank in order to make the job. */
export interface RankFacts {
  rank: number;
  program: string;
}

export class PmiRank implements AdoptedProcess {
  /** A rank that is done closes its half of the socket, and waits for the agent to close the other. */
  readonly ended: Promise<Ending>;
  private end: (ending: Ending) => void = () => {};
  private ending: Ending = { code: 0, signal: null };

  private constructor(
    readonly control: Socket,
    readonly join: Wire<"PmiJoin">,
  ) {
    this.ended = new Promise((resolve) => (this.end = resolve));
    for (const event of ["end", "close"]) control.once(event, () => this.end(this.ending));
  }

  static async on(socket: Socket): Promise<PmiRank> {
    socket.on("error", () => {}); // it closes too
    return new PmiRank(socket, await next(socket, "PmiJoin"));
  }

  facts(): RankFacts {
    const { rank, pid } = this.join;
    const words = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0");
    const script = words[1] === "--import" ? words.slice(3).find(isScript) : undefined;
    return { rank, program: script ?? words[0]! };
  }

  /** Those that the launcher has given it. */
  cpus(): number[] {
    const status = readFileSync(`/proc/${this.join.pid}/status`, "utf8");
    return parseCpus(/^Cpus_allowed_list:(.*)/m.exec(status)![1]!);
  }

  /** Gives the fields of the launcher's answer. */
  async ask(line: string): Promise<Record<string, string>> {
    this.control.write(encode("PmiCommand", { line }));
    const answer = (await next(this.control, "PmiAnswer")).line;
    const fields = Object.fromEntries(
      [...answer.matchAll(/(\w+)=(\S*)/g)].map(([, key, value]) => [key!, value!]),
    );
    if ((fields.rc ?? "0") === "0") return fields;
    throw new UserError(`the launcher refused ${line.split(" ")[0]} of PMI: ${answer}`, 1);
  }

  /** The rank goes on to say Hello. */
  release(): this {
    this.control.write(encode("PmiCommand", { line: "" }));
    return this;
  }

  crashed(signal: NodeJS.Signals): void {
    this.ending = { code: null, signal };
  }

  /** The launcher ends all ranks as soon as one fails. So none may go before the monitor has had its say. */
  signal(signal: NodeJS.Signals): void {
    if (signal !== "SIGTSTP" && signal !== "SIGCONT") this.end(this.ending);
  }

  /** A rank exits when it finds that its agent has gone. One that computes has to be killed. */
  async hangUp(): Promise<void> {
    const { control, join } = this;
    if (control.readableEnded || control.closed) return;
    const kill = setTimeout(() => process.kill(join.pid, "SIGKILL"), LEAVING_MILLISECONDS);
    await new Promise((resolve) => control.resume().end().once("close", resolve));
    clearTimeout(kill);
  }
}

/** The rank says nothing further until it is answered. */
function next<Kind extends RankMessage["kind"]>(socket: Socket, kind: Kind): Promise<Wire<Kind>> {
  const decoder = new Decoder();
  return new Promise((resolve, reject) => {
    const gone = (): void => reject(new UserError("a rank ended while the job was starting", 1));
    const take = (chunk: Buffer): void => {
      for (const message of decoder.feed(chunk)) {
        socket.off("data", take).off("end", gone).off("close", gone);
        if (message.kind === kind) resolve(message as Wire<Kind>);
        else reject(new Error(`a rank said ${message.kind} in place of ${kind}`));
      }
    };
    socket.on("data", take).on("end", gone).on("close", gone);
  });
}
