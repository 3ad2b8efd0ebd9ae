/**
 * The agents that the monitor starts itself, each answering for all the hosts below it, in real frames over
 * real sockets. Every rank starts, looks up the peers of a tree, and sleeps in MPI_Finalize with its
 * packet counts for those. Under --report it hands in its traffic to them as well.
 * Real agents would share this work among their hosts, so frames are made once, and kept for the next job.
 */
import { once } from "node:events";
import { createServer } from "node:net";
import { frameOf, FrameReader, greeting } from "../../../core/control/frames.js";
import { packSummary } from "../../../core/control/packed-summary.js";
import { packWait } from "../../../core/control/packed-wait.js";
import { packEndpoints } from "../../../core/job/endpoints.js";
import { pageOf } from "../../../core/job/routes.js";
import { range } from "../../../core/util/range.js";

export const PER_HOST = 32;
/** On the monitor's host, which is number 0. */
export const REAL_RANKS = 2;

const offers = [
  { listed: "smp", adapter: "smp", reach: "host", infallible: true },
  { listed: "tcp", adapter: "tcp", reach: "network" },
];
/** As smp and tcp write theirs, on a host with two networks. */
function endpointOf(rank) {
  const host = Math.floor((rank - REAL_RANKS) / PER_HOST);
  const networks = [1, 2].map((net) => `10.${net}.${100 + (host >> 7)}.${100 + (host & 127)}`);
  const tcp = `${32_768 + ((rank * 7919) % 28_000)} 43395 ${1e15 + host} ${networks.join(" ")} 127.0.0.1`;
  const addresses = [Buffer.from(Int32Array.of(rank % PER_HOST).buffer), Buffer.from(tcp)];
  return offers.map((it, place) => ({ ...it, address: addresses[place] }));
}

const algorithms = ["barrier", "bcast", "allreduce"].map((operation) => ({
  operation,
  algorithm: "hierarchical",
  calls: 1000,
}));

function peersOf(rank, size) {
  return range(Math.ceil(Math.log2(size))).map((bit) => (rank + 2 ** bit) % size);
}

/** What a host says in each phase of the job. */
function phases(size, withTraffic) {
  const trafficTo = (peer) => ({
    peer,
    adapter: "tcp",
    bytes: 8_000_000,
    protocols: [{ name: "inline", messages: 3000 }],
  });
  const summaryOf = (rank) =>
    withTraffic
      ? packSummary({ traffic: peersOf(rank, size).map(trafficTo), algorithms })
      : undefined;
  const frames = [{ module: "/home/someone/solver/build/solver", address: 4660, symbol: "main" }];
  const waitOf = (rank) =>
    packWait({
      busy: false,
      round: 0,
      threads: [{ call: "MPI_Finalize", frames, stack: "", messages: [] }],
      communicators: [],
      counters: peersOf(rank, size).map((peer) => ({ peer, sent: 3000, received: 3000 })),
    });
  return {
    prepare: (ranks) => [
      {
        kind: "prepared",
        world: 0,
        traits: { oversubscribed: false, multicast: false },
        offers,
        ranks,
        cpus: ranks.map((_, core) => [core]),
      },
    ],
    start: (ranks) => [
      ...ranks.map((rank) => ({ kind: "joined", rank })),
      {
        kind: "opened",
        world: 0,
        endpoints: packEndpoints(ranks.map((it) => [it, endpointOf(it)])),
      },
    ],
    finalize: (ranks) => [
      ...ranks.map((rank) => ({ kind: "finalizing", rank, summary: summaryOf(rank) })),
      ...ranks.map((rank) => ({ kind: "waiting", rank, wait: waitOf(rank) })),
    ],
    release: (ranks) =>
      ranks.map((rank) => ({ kind: "ended", rank, ending: { code: 0, signal: null } })),
  };
}

/** `names` are the job's hosts. */
export async function serveModel(names, size, withTraffic) {
  const said = phases(size, withTraffic);
  const ranksOf = (host) =>
    range(PER_HOST, REAL_RANKS + (host - 1) * PER_HOST).filter((it) => it < size);
  const kept = new Map();
  const keep = (key, make) => kept.get(key) ?? kept.set(key, make()).get(key);

  function serve(socket, top) {
    let hosts = [top];
    let pagesLeft;
    // A relay's frame holds what arrives in a millisecond, which is taken to be one host's messages.
    const framesOf = (host, messages) =>
      host === top
        ? messages.map(frameOf)
        : [frameOf({ kind: "relayed", hosts: messages.map(() => host), messages })];
    const say = (phase) =>
      socket.write(
        keep(`${top} ${phase}`, () =>
          Buffer.concat(hosts.flatMap((host) => framesOf(host, said[phase](ranksOf(host))))),
        ),
      );
    const lookUps = () => {
      const peers = hosts.flatMap(ranksOf).flatMap((rank) => peersOf(rank, size));
      const firsts = new Set([...new Set(peers)].map((peer) => pageOf(peer, size)[0]));
      return [...firsts].map((first) => frameOf({ kind: "lookUp", world: 0, first }));
    };
    const answers = {
      heartbeat: () => socket.write(frameOf({ kind: "heartbeat" })),
      launch: (message) => (hosts = [top, ...message.hosts.map(({ number }) => number)]),
      packedPrepare: () => say("prepare"),
      start: () => say("start"),
      opened() {
        const frames = keep(`${top} lookUp`, lookUps);
        pagesLeft = frames.length;
        socket.write(Buffer.concat(frames));
      },
      page: () => --pagesLeft === 0 && say("finalize"),
      release: () => say("release"),
    };
    const frames = new FrameReader();
    socket.on("data", (chunk) => {
      for (const message of frames.feed(chunk)) answers[message.kind]?.(message);
    });
    socket.write(greeting());
  }

  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on("error", () => {}));
    socket.once("data", (name) => serve(socket, names.indexOf(String(name).trim())));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, sockets };
}
