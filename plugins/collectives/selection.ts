/**
 * The default choice. For each operation the first row wins that fits the call and whose algorithm can
 * serve it. `smc tune` shows how these rows perform on other hosts.
 */
import { KIB, MIB, type Conditions, type OperationName, type SelectionRule } from "smc/plugin";

type Row = [algorithm: string, conditions?: Conditions];

const pair = { maxRanks: 2 };
const oversubscribed = { crowded: true, layout: "one-host" } as const;
/** Few enough that a message from each to each costs less than a second turn on a core. */
const fewOversubscribed = { ...oversubscribed, maxRanks: 12 };
const oneHost = { layout: "one-host" } as const;
const clustered = { layout: "many-per-host" } as const;

const shared = { ...oneHost, multicast: true } as const;
const sharedOversubscribed = { ...shared, crowded: true } as const;

const gatherOrScatter: Row[] = [
  ["hierarchical", { ...clustered, maxBytes: 4 * KIB }],
  ["linear", oneHost],
  ["binomial", { minRanks: 9, maxBytes: 4 * KIB }],
  ["linear"],
];

const scans: Row[] = [
  ["chain", oversubscribed],
  ["recursive-doubling", { maxBytes: 256 * KIB }],
  ["chain"],
];

const rows: Partial<Record<OperationName, Row[]>> = {
  barrier: [
    ["multicast", { ...shared, maxRanks: 16 }],
    ["multicast", { ...sharedOversubscribed, maxRanks: 64 }],
    ["dissemination", pair],
    ["hierarchical", clustered],
    ["direct", fewOversubscribed],
    ["linear", oversubscribed],
    ["dissemination"],
  ],
  bcast: [
    ["multicast", shared],
    ["hierarchical-multicast", { ...clustered, multicast: true, maxBytes: 256 * KIB }],
    ["binomial", pair],
    ["hierarchical", { ...clustered, maxBytes: 256 * KIB }],
    ["hierarchical-ring", clustered],
    ["knomial", { maxBytes: 2 * KIB, crowded: false }],
    ["binomial", { maxBytes: 256 * KIB }],
    ["linear", oversubscribed],
    ["chain", { maxRanks: 8, minBytes: 2 * MIB }],
    ["scatter-allgather"],
  ],
  reduce: [
    ["binomial", pair],
    ["hierarchical", clustered],
    ["chain", { ...fewOversubscribed, maxBytes: 16 * KIB }],
    ["linear", { ...oversubscribed, maxBytes: 256 * KIB }],
    ["knomial", oversubscribed],
    ["knomial", { maxBytes: 2 * KIB }],
    ["binomial", { maxBytes: 64 * KIB }],
    ["rabenseifner"],
  ],
  allreduce: [
    ["multicast", { ...shared, ...pair }],
    ["multicast", { ...shared, maxRanks: 16, maxBytes: KIB }],
    ["linear-multicast", { ...sharedOversubscribed, maxBytes: 256 * KIB }],
    ["binomial-multicast", { ...shared, maxBytes: 16 * KIB }],
    ["multicast-slices", { ...shared, maxRanks: 16 }],
    ["hierarchical-multicast", { ...clustered, multicast: true, maxBytes: 64 * KIB }],
    ["recursive-doubling", pair],
    ["hierarchical", { ...clustered, maxBytes: 64 * KIB }],
    ["hierarchical-ring", clustered],
    ["direct", { ...fewOversubscribed, maxBytes: 64 }],
    ["linear", { ...oversubscribed, maxBytes: 128 * KIB }],
    ["rabenseifner", oversubscribed],
    ["recursive-doubling", { maxBytes: 16 * KIB }],
    ["ring", { maxRanks: 16, minBytes: 256 * KIB }],
    ["ring", { minBytes: 4 * MIB }],
    ["rabenseifner"],
  ],
  scan: [["recursive-doubling", pair], ...scans],
  exscan: [["chain", pair], ...scans],
  reduce_scatter: [
    ["pairwise", pair],
    ["hierarchical", { ...clustered, maxBytes: 256 }],
    ["linear", { ...oversubscribed, maxBytes: 2 * KIB }],
    ["direct", { ...oversubscribed, maxBytes: 2 * MIB }],
    ["recursive-halving", { maxBytes: 16 * KIB }],
    ["pairwise"],
  ],
  gather: gatherOrScatter,
  scatter: gatherOrScatter,
  allgather: [
    ["multicast", { ...shared, maxRanks: 64 }],
    ["direct", pair],
    ["hierarchical", { ...clustered, maxBytes: 64 * KIB }],
    ["linear", { ...oversubscribed, minBytes: 16 * KIB, maxBytes: 256 * KIB }],
    ["direct", oversubscribed],
    ["recursive-doubling", { maxBytes: 32 * KIB }],
    ["bruck", { maxBytes: 8 * KIB }],
    ["ring"],
  ],
  allgatherv: [
    ["multicast", { ...shared, maxRanks: 64 }],
    ["direct", pair],
    ["direct", oversubscribed],
    ["bruck", { maxBytes: 8 * KIB }],
    ["ring"],
  ],
  alltoall: [
    ["pipe0", pair],
    // These two copy each block several times, which makes their schedules too long for large jobs.
    ["hierarchical", { ...clustered, maxBytes: 256, maxRanks: 512 }],
    ["bruck", { ...clustered, maxBytes: 256, maxRanks: 4096 }],
    ["smp", clustered],
    ["smp", oversubscribed],
    ["bruck", { minRanks: 16, maxBytes: 256, maxRanks: 4096 }],
    ["pipe0", { maxRanks: 32, maxBytes: 32 * KIB }],
    ["pipe1", { maxBytes: 32 * KIB }],
    ["pair1"],
  ],
  alltoallv: [
    ["smp", clustered],
    ["smp", oversubscribed],
    ["pipe0", oneHost],
    ["pipe0", { maxRanks: 32 }],
    ["pipe1"],
  ],
};

export const selection: SelectionRule[] = Object.entries(rows).flatMap(([operation, list]) =>
  list.map(([algorithm, conditions]) => ({
    operation: operation as OperationName,
    algorithm,
    ...conditions,
  })),
);
