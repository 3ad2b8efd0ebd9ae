/** This host's addresses, in the order in which peers should try them. */
import { existsSync, readFileSync } from "node:fs";
import { BlockList, isIP } from "node:net";
import { networkInterfaces } from "node:os";
import { UserError } from "smc/plugin";

export interface Candidate {
  interface: string;
  address: string;
  loopback: boolean;
}

/** A link-local address means nothing without the name of an interface on the caller's host. */
function allCandidates(): Candidate[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses
      .filter(({ scopeid }) => !scopeid)
      .map(({ address, internal }) => ({ interface: name, address, loopback: internal })),
  );
}

/** `wanted` is the name of an interface, where * stands for any text, or an address or subnet. */
function matcherFor(wanted: string): (candidate: Candidate) => boolean {
  const familyOf = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");
  const [network = "", bits] = wanted.split("/");
  if (!isIP(network) && bits === undefined) {
    const pattern = new RegExp(`^${wanted.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`);
    return (candidate) => pattern.test(candidate.interface);
  }
  const subnet = new BlockList();
  try {
    if (bits === undefined) subnet.addAddress(network, familyOf(network));
    else subnet.addSubnet(network, /^\d+$/.test(bits) ? Number(bits) : -1, familyOf(network));
  } catch {
    throw new UserError(`interfaces: found "${wanted}", but a subnet looks like 10.1.0.0/16`);
  }
  return ({ address }) => subnet.check(address, familyOf(address));
}

/** Those that the user lists, in that order. */
export function listedCandidates(interfaces: readonly string[]): Candidate[] {
  const all = allCandidates();
  return [...new Set(interfaces.flatMap((wanted) => all.filter(matcherFor(wanted))))];
}

export function whyNoneListed(interfaces: readonly string[]): string {
  const names = new Set(allCandidates().map((candidate) => candidate.interface));
  return `no interface that is up matches ${interfaces.join(", ")}; there are ${[...names].join(", ")}`;
}

/** In Mbit/s. A bridge only repeats what some container's virtual port claims. */
function speedOf(name: string): number {
  const folder = `/sys/class/net/${name.replace(/:.*/, "")}`;
  try {
    if (existsSync(`${folder}/bridge`)) return 0;
    return Math.max(0, Number(readFileSync(`${folder}/speed`, "utf8")));
  } catch {
    return 0;
  }
}

/** The fastest first, and among equals the one that the hosts' names lead through. */
export async function rankedCandidates(
  usualInterface: () => Promise<string | undefined>,
): Promise<Candidate[]> {
  const outer = allCandidates()
    .filter(({ loopback }) => !loopback)
    .map((candidate) => ({ ...candidate, speed: speedOf(candidate.interface) }));
  const usual = outer.length > 1 ? await usualInterface() : undefined;
  const isUsual = (candidate: Candidate): number => Number(candidate.interface === usual);
  outer.sort((a, b) => b.speed - a.speed || isUsual(b) - isUsual(a));
  // Two hosts of a job may be one machine, with no network at all.
  return [...outer, { interface: "lo", address: "127.0.0.1", loopback: true }];
}
