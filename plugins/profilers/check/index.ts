import {
  definePlugin,
  type JobWatcher,
  type ProfiledJob,
  type ProfiledRank,
  type RankWatcher,
} from "smc/plugin";
import { CollectiveJudge, signatureOf, type Signature } from "./collectives.js";
import { Ledger, leftovers, type Account } from "./leftovers.js";

type Sent = { collectives: Signature[] } | { account: Account };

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
  const ledger = new Ledger();
  const collectives: Signature[] = [];
  return {
    collective: (record) => void collectives.push(signatureOf(record)),
    message: (record) => ledger.add(record),
    tick() {
      if (collectives.length > 0) send({ collectives: collectives.splice(0) });
    },
    end(summary) {
      if (summary) send({ account: ledger.close(summary) });
    },
  };
}

function watchJob(job: ProfiledJob): JobWatcher {
  const judge = new CollectiveJudge();
  const accounts = new Map<number, Account>();
  // After one mismatch, all that follows is likely to be its echo.
  let mismatched = false;
  return {
    receive(rank, data: Sent) {
      if ("account" in data) return void accounts.set(rank, data.account);
      for (const signature of data.collectives) {
        const mismatch = mismatched ? undefined : judge.add(rank, signature);
        if (!mismatch) continue;
        mismatched = true;
        job.fail(`check: ${mismatch}`);
      }
    },
    end() {
      if (mismatched || accounts.size < job.ranks.length) return;
      const lines = [...judge.unfinished(), ...leftovers(accounts)];
      if (lines.length > MOST_LINES)
        lines.splice(MOST_LINES, Infinity, `and ${lines.length - MOST_LINES} more`);
      if (lines.length > 0) job.fail(["check: left over at MPI_Finalize:", ...lines].join("\n  "));
    },
  };
}
