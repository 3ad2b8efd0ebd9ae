import { closeSync, openSync, writeFileSync } from "node:fs";
import {
  definePlugin,
  messageOf,
  refuseToOverwrite,
  UserError,
  type JobWatcher,
  type ProfiledJob,
} from "smc/plugin";
import { MAGIC, noteChunk, VERSION, type Note } from "./format.js";
import { Recording } from "./recording.js";

/** Clocks drift apart by some microseconds a second, so they are compared again and again. */
const CLOCK_MILLISECONDS = 1000;
const CLOCK_READINGS = 8;

export default definePlugin({
  name: "profile",
  apiVersion: 1,
  description: "Records every call and message in a file, for smc analyze",
  options: {
    file: {
      description: "Where to write it.",
      type: "string",
      minLength: 1,
      default: "smc.profile",
    },
  },

  apply(hooks, { file }) {
    hooks.profiler.tap("profile", (profilers) => {
      profilers.add({
        watchRank: (rank) => new Recording(rank),
        watchJob: (job) => writeProfile(job, file),
      });
    });
  },
});

function writeProfile(job: ProfiledJob, file: string): JobWatcher {
  refuseToOverwrite(file, { name: "profile", ending: ".profile", start: MAGIC });
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "w");
  } catch (error) {
    throw new UserError(`cannot write ${file}: ${messageOf(error)}`);
  }

  // A full disk must not cost the job its own results.
  let problem: string | undefined;
  const write = (bytes: Uint8Array): void => {
    try {
      if (descriptor !== undefined && !problem) writeFileSync(descriptor, bytes);
    } catch (error) {
      problem = messageOf(error);
    }
  };
  const note = (it: Note): void => write(noteChunk(0, it));
  write(Buffer.from(`${MAGIC}${VERSION}\n`));
  note({ job: { hosts: job.hosts, ranks: job.ranks, date: new Date().toISOString() } });

  const followClock = async (host: number): Promise<void> => {
    note(await compareClocks(job, host));
    setTimeout(
      () => descriptor !== undefined && void followClock(host),
      CLOCK_MILLISECONDS,
    ).unref();
  };
  let followed = 0;
  const followClocks = (): void => {
    while (job.hosts.length > 1 && followed < job.hosts.length) void followClock(followed++);
  };
  return {
    start: followClocks,
    grow(first) {
      note({ spawned: { hosts: job.hosts, ranks: job.ranks.slice(first) } });
      followClocks();
    },
    receive: (_, chunks: Uint8Array) => write(chunks),
    end() {
      note({ end: true });
      closeSync(descriptor!);
      descriptor = undefined;
      if (problem) job.fail(`the profile in ${file} is cut short: ${problem}`);
    },
  };
}

/** The quickest of a few round trips says most: the host read its clock somewhere within it. */
async function compareClocks(job: ProfiledJob, host: number): Promise<Note> {
  const now = (): number => Number(process.hrtime.bigint());
  let best = { host, time: 0, offset: 0, error: Infinity };
  for (let reading = 0; reading < CLOCK_READINGS; reading++) {
    const asked = now();
    const time = await job.readClock(host);
    const error = (now() - asked) / 2;
    if (error < best.error) best = { host, time, offset: time - (asked + error), error };
  }
  return { clock: best };
}
