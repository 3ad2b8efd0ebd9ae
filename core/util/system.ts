/** The few system calls that Node doesn't offer; see native/addon/system.cc. */
import { createRequire } from "node:module";
import { nativeFile } from "./paths.js";

interface System {
  pipe(): [readEnd: number, writeEnd: number];
  socketPair(): [number, number];
  /**
   * Node's own spawn forks, which copies this process's page tables and then has it fault on every page
   * that it writes. The child gets `descriptors[i]` as descriptor i.
   */
  spawn(
    command: readonly string[],
    environment: readonly string[],
    descriptors: readonly (number | undefined)[],
  ): number;
  /** As execvpe. Node has marked the descriptors that it inherited, so those to keep must be named. */
  replaceProcess(
    command: readonly string[],
    environment: readonly string[],
    kept: readonly number[],
  ): never;
  /** The user at the other end of a Unix socket. */
  peerUser(socket: number): number;
  /** Waits for a child of `spawn`, so call it only for one that is ending. A signal of 0 is none. */
  reap(pid: number): [code: number, signal: number];
  /** A file in memory that has no name, and so cannot be left behind. */
  anonymousFile(label: string): number;
  map(descriptor: number, bytes: number): ArrayBuffer;
  allowedCpus(): number[];
  /** This host as hwloc 2 describes it, if that is installed. */
  hwlocXml(): string | undefined;
  /** Takes a name in the abstract socket namespace until this process ends. False if it is taken. */
  claimName(name: string): boolean;
  /** As near as the hard limit allows. `resource` is the kernel's number. */
  setSoftLimit(resource: number, limit: number): void;
  /** To a Unix socket, without waiting. False if it wasn't taken. */
  sendDatagram(path: string, text: string): boolean;
  /** What the loader says if it cannot find the library, or the symbol in it. */
  whyNotLoadable(library: string, symbol: string): string | undefined;
}

let loaded: System | undefined;

export function system(): System {
  return (loaded ??= createRequire(import.meta.url)(nativeFile("system.node")) as System);
}
