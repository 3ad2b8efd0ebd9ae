/** What the collective hook collects: algorithms, and rules for choosing among them. */
import type { OperationName } from "./operations.js";
import type { Builder, Region } from "./schedule.js";

/**
 * For each level of hardware below the host, the part that each rank is bound within. Parts are numbered in
 * order of first appearance, and none spans two hosts. A host's ranks that are in no single part share one.
 */
export type Hardware = Readonly<Record<"package" | "numa" | "l3cache", readonly number[]>>;

/** The communicator and the call, as far as a schedule may depend on them. */
export interface Shape {
  size: number;
  /** The host of each rank, numbered in order of first appearance. */
  hosts: readonly number[];
  /** Undefined unless some host has its ranks in several parts. */
  hardware?: Hardware;
  /** Nonzero in an intercommunicator, whose remote ranks are peers `size` and up. */
  remoteSize: number;
  commutative: boolean;
}

/** The collective call that a schedule is written for, as one rank sees it. */
export interface Call extends Shape {
  rank: number;
  /** 0 for an operation without one. */
  root: number;
  /** Never written. Write as if it were apart from the output: in-place calls are taken care of. */
  input: Region;
  /** For a broadcast, the one buffer. */
  output: Region;
  /** How many pieces to cut the data into, for an algorithm that has `segmentBytes`. */
  segments: number;
  /** The neighbours, for the operations that have them. A negative one is nobody. */
  sources: readonly number[];
  destinations: readonly number[];
  /** Neighbours come in pairs, down and up each dimension of a grid. */
  cartesian: boolean;
}

/** Anything that writes a schedule. */
export interface Writer {
  /** Writes one rank's steps. It must depend on nothing but its arguments. */
  schedule(call: Call, s: Builder): void;
}

/** A collective algorithm, as its author writes it. */
export interface Definition extends Writer {
  name: string;
  /** Another name that selects it. */
  alias?: string;
  /** One line: when it wins. */
  description?: string;
  /** The calls that it can serve. Any other goes to the default choice. */
  needs?: {
    commutative?: boolean;
    /** It serves intercommunicators, and only them. */
    inter?: boolean;
    shape?(shape: Shape): boolean;
  };
  /**
   * It may serve when `reproducible` is on: told that the operation is not commutative, it groups the
   * operands as the operation's other reproducible algorithms do, whatever the hosts and segments.
   */
  reproducible?: boolean;
  /** The size of segment that it would like to pipeline. */
  segmentBytes?: number;
}

/** A definition with its operation, as `allreduce` and the other such functions return it. */
export interface Algorithm extends Definition {
  operation: OperationName;
}

/** How a communicator's ranks lie: "many-per-host" is several hosts, some with several ranks. */
export type Layout = "one-host" | "one-per-host" | "many-per-host";

/** What a choice may depend on besides the call. Every host knows it before any rank starts. */
export interface JobTraits {
  /** Some host has more ranks than cores. */
  oversubscribed: boolean;
  /** On every host, the first device has multicast. */
  multicast: boolean;
}

/** Bounds include their ends. */
export interface Conditions {
  /** Of one block. It counts as 0 where the ranks don't all know it. */
  minBytes?: number;
  maxBytes?: number;
  minRanks?: number;
  maxRanks?: number;
  layout?: Layout;
  /** As in JobTraits, where this one is `oversubscribed`. */
  crowded?: boolean;
  multicast?: boolean;
}

/**
 * Picks an algorithm for the calls that meet all its conditions. The first rule wins whose algorithm
 * can serve the call; failing that, the first built-in algorithm that can.
 */
export interface SelectionRule extends Conditions {
  operation: OperationName;
  algorithm: string;
}

/** Whether a value is an algorithm, as `allreduce` and the other such functions return. */
export function isAlgorithm(value: unknown): value is Algorithm {
  return typeof value === "object" && value !== null && "operation" in value && "schedule" in value;
}
