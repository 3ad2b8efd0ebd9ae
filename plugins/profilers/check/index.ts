import {
  definePlugin,
  type JobWatcher,
  type ProfiledJob,
  type ProfiledRank,
  type RankWatcher,
} from "smc/plugin";
import { CollectiveChecker, signatureOf, type Signature } from "./collectives.js";
import { MessageCounts, leftovers, type RankTotals } from "./leftovers.js";

type Sent = { collectives: Signature[] } | { totals: RankTotals };

const MOST_LINES = 20;

export default definePlugin({
  name: "check",
  apiVersion: 1,
  description: "Finds unsafe sends, collectives that differ between ranks, and leftovers",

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
  return {
    collective: (record) => void collectives.push(signatureOf(record)),
    message: (record) => counts.add(record),
    tick() {
      if (collectives.length > 0) send({ collectives: collectives.splice(0) });
    },
    end(summary) {
      if (summary) send({ totals: counts.close(summary) });
    },
  };
}

function watchJob(job: ProfiledJob): JobWatcher {
  const checker = new CollectiveChecker();
  const totalsByRank = new Map<number, RankTotals>();
  // After one mismatch, all that follows is likely to be its echo.
  let mismatched = false;
  return {
    receive(rank, data: Sent) {
      if ("totals" in data) return void totalsByRank.set(rank, data.totals);
      for (const signature of data.collectives) {
        const mismatch = mismatched ? undefined : checker.add(rank, signature);
        if (!mismatch) continue;
        mismatched = true;
        job.fail(`check: ${mismatch}`);
      }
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
