/** The ranks of this host under a PMI launcher, and the launcher's key-value space, which they lead to. */
import { createServer, type Socket } from "node:net";
import { system } from "../util/system.js";
import { PmiRank } from "./pmi-rank.js";

const KEY = "smc-monitor";

function isOwnUsers(socket: Socket): boolean {
  const { fd } = (socket as unknown as { _handle: { fd: number } })._handle;
  return system().peerUser(fd) === process.geteuid!();
}

export class PmiHost {
  private constructor(readonly ranks: readonly PmiRank[]) {}

  /** Every rank enters a barrier as it connects. So when the first is out of it, all are here. */
  static gather(listener: number): Promise<PmiHost> {
    const entered: Promise<PmiRank>[] = [];
    return new Promise((resolve, reject) => {
      const server = createServer({ allowHalfOpen: true }, (socket) => {
        if (!isOwnUsers(socket)) return void socket.destroy();
        const through = PmiRank.on(socket).then(async (it) => (await it.ask("cmd=barrier_in"), it));
        entered.push(through);
        through
          .then(() => Promise.all(entered))
          .then((ranks) => {
            server.close();
            resolve(new PmiHost(ranks.sort((a, b) => a.join.rank - b.join.rank)));
          }, reject);
      });
      server.on("error", reject).listen({ fd: listener, backlog: 4096 });
    });
  }

  /** The monitor runs on the host of rank 0. */
  get hasMonitor(): boolean {
    return this.ranks[0]!.join.rank === 0;
  }

  get size(): number {
    return this.ranks[0]!.join.size;
  }

  /** Every host calls it. The monitor's gives the text, which has no spaces, and all get it. */
  async share(text?: string): Promise<string> {
    const [first] = this.ranks as [PmiRank];
    const place = `kvsname=${first.join.space} key=${KEY}`;
    if (text !== undefined) await first.ask(`cmd=put ${place} value=${text}`);
    await this.askAll("cmd=barrier_in");
    return text ?? (await first.ask(`cmd=get ${place}`)).value!;
  }

  /** From here on the job needs nothing of PMI. */
  async finalize(): Promise<void> {
    await this.askAll("cmd=finalize");
  }

  private askAll(line: string): Promise<unknown> {
    return Promise.all(this.ranks.map((it) => it.ask(line)));
  }
}
