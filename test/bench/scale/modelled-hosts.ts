/**
 * A launcher for hosts that don't exist. Each answers the monitor as an agent whose ranks start, look up
 * the peers of a tree, and end. Under --report they hand in their traffic to those. Every message goes through the real framing.
 */
import { definePlugin } from "smc/plugin";
import { frameOf, FrameReader, packed } from "../../../core/control/frames.js";
import { pageOf } from "../../../core/job/routes.js";

const bytes = { down: 0, up: 0 };
let ranksOf;

function modelledAgent() {
  let listener, size, ranks, reportsTraffic;
  const frames = new FrameReader();
  const tell = (message) => {
    const frame = frameOf(message);
    bytes.up += frame.length;
    setImmediate(() => [...frames.feed(frame)].forEach(listener));
  };
  const offers = [
    { listed: "smp", adapter: "smp", reach: "host", infallible: true },
    { listed: "tcp", adapter: "tcp", reach: "network" },
  ];
  const endpoint = offers.map((it) => ({ ...it, address: new Uint8Array(it.infallible ? 4 : 64) }));
  const answers = {
    prepare({ job, host }) {
      if (!ranksOf) {
        ranksOf = job.hosts.map(() => []);
        job.ranks.forEach((it, rank) => ranksOf[it.host].push(rank));
      }
      [size, ranks, reportsTraffic] = [job.ranks.length, ranksOf[host], job.reportsTraffic];
      tell({
        kind: "prepared",
        world: 0,
        traits: { oversubscribed: false, multicast: false },
        offers,
        cpus: {},
      });
    },
    start() {
      for (const rank of ranks) {
        tell({ kind: "joined", rank });
        tell({ kind: "opened", rank, endpoint });
      }
    },
    opened() {
      for (let step = 64; step < size; step *= 2)
        tell({ kind: "lookUp", world: 0, first: pageOf((ranks[0] + step) % size, size)[0] });
      for (const rank of ranks) {
        const traffic = [];
        for (let step = 1; reportsTraffic && step < size; step *= 2) {
          const protocols = [{ name: "inline", messages: 1 }];
          traffic.push({ peer: (rank + step) % size, adapter: "tcp", bytes: 8, protocols });
        }
        tell({ kind: "finalizing", rank, summary: { traffic, algorithms: [] } });
      }
    },
    release() {
      for (const rank of ranks) tell({ kind: "ended", rank, ending: { code: 0, signal: null } });
    },
  };
  return {
    listen: (it) => (listener = it),
    send(message) {
      bytes.down += frameOf(packed(message)).length;
      answers[message.kind]?.(message);
    },
  };
}

export default definePlugin({
  name: "modelled-hosts",
  apiVersion: 1,
  description: "Hosts that only answer",
  apply(hooks) {
    const launcher = { name: "model", reaches: ({ here }) => !here, launch: modelledAgent };
    hooks.launcher.tap("model", (launchers) => launchers.add(launcher));
    process.on("exit", () =>
      console.log(JSON.stringify({ ...bytes, monitorKib: process.resourceUsage().maxRSS })),
    );
  },
});
