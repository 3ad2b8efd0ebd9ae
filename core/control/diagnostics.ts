/** The control messages behind profilers, and the reports of deadlocks and crashes. Part of messages.ts. */

export const diagnosticEnums = {
  /** What a rank does about a fatal signal, other than die of it. */
  OnCrash: ["off", "report", "registers", "hold"],
} as const;

export const diagnosticRecords = {
  /** What the engine is to record and to do for the profilers and debuggers. */
  WatchPlan: {
    /** The event ring's memory. Empty when no profiler watches this rank. */
    ringPath: "string",
    ringCapacity: "i32",
    calls: "bool",
    messages: "bool",
    messageTimes: "bool",
    collectives: "bool",
    /** Datatypes, and the buffers of pending operations. */
    checks: "bool",
    synchronousSends: "bool",
    /** Names of calls. */
    barrierBefore: "string[]",
    onCrash: "OnCrash",
    waitForDebugger: "bool",
  },
  /** `address` is the module's own, as addr2line takes it. */
  Frame: { module: "string", address: "u64", symbol: "string" },
  /** `contexts` has one for each member, or one that they all have. */
  GroupInfo: { members: "Run[]", contexts: "i32[]" },
  /** `name` is empty until the program gives one, and then the communicator is described again. */
  CommunicatorInfo: {
    name: "string",
    context: "i32",
    rank: "i32",
    local: "GroupInfo",
    remote: "GroupInfo",
  },
  /** `type` counts from 1, in the order of DatatypeMade. */
  DatatypePart: { type: "i32", repeats: "u64" },
  /** `scalar` counts from 1, and is 0 for bytes and for a type that has parts. */
  DatatypeInfo: { name: "string", scalar: "i32", bytes: "u64", parts: "DatatypePart[]" },
  /** `peer` is in the job; it and `tag` are -1 for any. */
  BufferUse: {
    call: "string",
    context: "i32",
    collective: "bool",
    peer: "i32",
    tag: "i32",
    bytes: "u64",
  },
  /** A wait ends when all the messages of one alternative have. `peer` is in the job, or -1 for any. */
  PendingMessage: {
    alternative: "i32",
    receive: "bool",
    collective: "bool",
    peer: "i32",
    context: "i32",
    tag: "i32",
    bytes: "u64",
    /** Of a partitioned send: the partitions that the rank itself has yet to mark ready. */
    unready: "i32",
  },
  /** Where it waits is in `frames`, or else in a script's `stack`. */
  ThreadWait: { call: "string", frames: "Frame[]", stack: "string", messages: "PendingMessage[]" },
  PacketCount: { peer: "i32", sent: "u64", received: "u64" },
} as const;

export const diagnosticMessages = {
  /** `busy`: something other than a packet from a peer could end the wait. */
  Waiting: {
    busy: "bool",
    /** Of the last Wake that the rank has heard. */
    round: "i32",
    threads: "ThreadWait[]",
    communicators: "CommunicatorInfo[]",
    counters: "PacketCount[]",
  },
  Awake: {},
  /** Written field by field in native/engine/diagnostics/crash.cc. `call` is the last, if it is not `inside` one. */
  Crashed: {
    pid: "i32",
    signal: "i32",
    hasAddress: "bool",
    address: "u64",
    call: "string",
    inside: "bool",
    registers: "string",
    frames: "Frame[]",
  },
  AwaitingDebugger: { pid: "i32" },

  /** Answered by Done, once there is room. */
  EventsFull: {},
  /** Each of these five has a place in the event ring, which a mark there holds for it. */
  RecordingBegan: { nanosecondsPerCall: "i32" },
  NameGiven: { name: "string" },
  CommunicatorMade: { communicator: "CommunicatorInfo" },
  DatatypeMade: { datatype: "DatatypeInfo" },
  /** One send whose buffer has changed, or two receives that overlap. */
  BufferMisused: { uses: "BufferUse[]" },
  /** Answered by Done, once the profilers have had their say. */
  RecordingEnded: {
    userMicroseconds: "u64",
    systemMicroseconds: "u64",
    unmatchedReceives: "PendingMessage[]",
    unfinishedRequests: "i32",
  },
} as const;
