/**
 * The control messages of jobs that grow and shrink: spawn, ports, connections and failures. Part of
 * messages.ts. Ranks are numbered through the whole job here, so a spawned world does not start at 0.
 */

export const dynamicRecords = {
  /** `keys` are those of MPI's info argument, and `variables` are added to the job's environment. */
  SpawnCommand: {
    path: "string",
    args: "string[]",
    ranks: "i32",
    keys: "Setting[]",
    variables: "Setting[]",
  },
  /** `host` is numbered within the connection. A rank of another job has a `rank` from FOREIGN_RANKS up. */
  ConnectionMember: { rank: "i32", host: "i32" },
  /** A setting holds `placeholder` where the number of this file's descriptor belongs. */
  SharedFile: { placeholder: "string", path: "string", inode: "u64" },
  /** `offers` are from the rank's ConnectionPlan. */
  ConnectionEndpoint: { offers: "bytes", adapters: "Opening[]" },
  /** Every route to one member, best first. */
  MemberRoutes: { routes: "Route[]" },
} as const;

export const FOREIGN_RANKS = 2 ** 30;

/** What the monitor serves. One with a `ticket` is answered by a Reply with the same, at any later time. */
export const toMonitor = {
  /** The Reply has the children in `ranks`, and in `numbers` a channel and then a count for each command. */
  Spawn: {
    ticket: "i32",
    commands: "SpawnCommand[]",
    directory: "string",
    /** The job goes on if one of them dies, and they end when this rank has no more use for them. */
    workers: "bool",
  },
  /** Kills those workers that have not ended by then. The Reply comes once all have. */
  Dismiss: { ticket: "i32", ranks: "i32[]", milliseconds: "i32" },
  UniverseQuery: { ticket: "i32" },
  Publish: { ticket: "i32", service: "string", port: "string" },
  Unpublish: { ticket: "i32", service: "string", port: "string" },
  LookUp: { ticket: "i32", service: "string" },
  /** The rank needs the connection no more. Followed by Closed, once that goes for all of `members`. */
  Leave: { connection: "string", members: "Run[]" },
  /** The rank can do without its peer, but has to be told that the peer has failed. */
  LinkLost: { reason: "string", suspect: "i32" },
  Revoke: { members: "Run[]", contexts: "Run[]" },
  /**
   * `context` is the first member's. The Reply has the members' values in `numbers`, as the fields of
   * runs, those that have failed in `ranks`, and an error unless every member had
   * acknowledged all of those.
   */
  Agree: {
    ticket: "i32",
    members: "Run[]",
    context: "i32",
    sequence: "i32",
    value: "i32",
    acknowledged: "i32[]",
  },
} as const;

/** A channel joins the roots of two groups. The monitor serves a spawn's, whose number is negative. */
export const onChannels = {
  /** The Reply has what the other root gave. After the `last`, the groups are connected. */
  Swap: { ticket: "i32", channel: "i32", bytes: "bytes", last: "bool" },
  CloseChannel: { channel: "i32" },
} as const;

/** What the agent serves by itself. */
export const toAgent = {
  OpenPort: { ticket: "i32", keys: "Setting[]" },
  ClosePort: { ticket: "i32", port: "string" },
  /** The Reply to either has a channel. */
  Accept: { ticket: "i32", port: "string", keys: "Setting[]", callerIsComing: "bool" },
  Dial: { ticket: "i32", port: "string", keys: "Setting[]" },
  /** The Reply has the rank's introduction, which only agents read. */
  Introduce: { ticket: "i32" },
  /** Answered by ConnectionPlan. */
  PlanConnection: { introductions: "bytes[]", place: "i32" },
  /** Answered by ConnectionRoutes. */
  RouteConnection: { introductions: "bytes[]", place: "i32", endpoints: "ConnectionEndpoint[]" },
} as const;

export const dynamicAnswers = {
  ConnectionPlan: {
    error: "string",
    connection: "string",
    secret: "bytes",
    members: "ConnectionMember[]",
    /** The job goes on if one of them dies. */
    survivable: "bool",
    oversubscribed: "bool",
    files: "SharedFile[]",
    adapters: "AdapterPlan[]",
    offers: "bytes",
  },
  ConnectionRoutes: { error: "string", members: "MemberRoutes[]", terms: "PairTerms" },
} as const;

/** These come unasked. */
export const news = {
  Reply: { ticket: "i32", error: "string", text: "bytes", numbers: "i32[]", ranks: "i32[]" },
  /** It comes twice. Collectives that are under way have until the second to finish without the ranks. */
  Failed: { ranks: "i32[]", again: "bool" },
  Revoked: { context: "i32" },
  Closed: { connection: "string" },
} as const;
