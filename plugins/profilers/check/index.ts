import {
  definePlugin,
  type JobWatcher,
  type ProfiledJob,
  type ProfiledRank,
  type RankWatcher,
} from "smc/plugin";
import { describeMisuse } from "./buffers.js";
import { CollectiveChecker, signatureOf, type Signature } from "./collectives.js";
import { MessageCounts, leftovers, type RankTotals } from "./leftovers.js";
import { MessageStreams, MessageTypes, type Stream } from "./message-types.js";
import { TypeNumbers, TypeTable, type Definition } from "./type-table.js";

type Sent =
  | { types: Definition[]; collectives: Signature[]; streams: Stream[] }
  | { misuse: string }
  | { totals: RankTotals };

const MOST_LINES = 20;

export default definePlugin({
  name: "check",
  apiVersion: 1,
  description:
    "Finds unsafe sends, mismatched types and collectives, misused buffers, and leftovers",

  apply(hooks) {
    hooks.profiler.tap("check", (profilers) => {
      profilers.add({ synchronousSends: true, watchRank, watchJob });
    });
  },
});

function watchRank(rank: ProfiledRank): RankWatcher {
  const send: (data: Sent) => void = rank.send;
  const counts = new MessageCounts();
  const collectives: Signature[] = [];
  const types = new TypeNumbers();
  const messages = new MessageStreams(types);
  return {
    checks: true,
    collective: (record) => void collectives.push(signatureOf(record, types)),
    message(record) {
      counts.add(record);
      messages.add(record);
    },
    misuse: (record) => send({ misuse: describeMisuse(rank.rank, record) }),
    tick() {
      const streams = messages.take();
      if (collectives.length + streams.length > 0)
        send({ types: types.takeNew(), collectives: collectives.splice(0), streams });
    },
    end(summary) {
      if (summary) send({ totals: counts.close(summary) });
    },
  };
}

function watchJob(job: ProfiledJob): JobWatcher {
  const types = new TypeTable();
  const checker = new CollectiveChecker(types);
  const messages = new MessageTypes(types);
  const totalsByRank = new Map<number, RankTotals>();
  // After one mismatch, all that follows is likely to be its echo.
  let mismatched = false;
  const check = (find: () => string | undefined): void => {
    const mismatch = mismatched ? undefined : find();
    if (!mismatch) return;
    mismatched = true;
    job.fail(`check: ${mismatch}`);
  };
  return {
    receive(rank, data: Sent) {
      if ("totals" in data) return void totalsByRank.set(rank, data.totals);
      if ("misuse" in data) return check(() => data.misuse);
      types.define(rank, data.types);
      for (const stream of data.streams) check(() => messages.add(rank, stream));
      for (const signature of data.collectives) check(() => checker.add(rank, signature));
    },
    end() {
      if (mismatched || totalsByRank.size < job.ranks.length) return;
      const lines = [...checker.unfinished(), ...leftovers(totalsByRank)];
      if (lines.length > MOST_LINES)
        lines.splice(MOST_LINES, Infinity, `and ${lines.length - MOST_LINES} more`);
      if (lines.length > 0) job.fail(["check: left over at MPI_Finalize:", ...lines].join("\n  "));
    },
  };
}
