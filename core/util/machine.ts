/** Tells processes that share a loopback interface, whatever their hosts are called. */
import { readFileSync, readlinkSync } from "node:fs";

export function machineId(): string {
  const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").slice(0, 8);
  return `${boot}-${readlinkSync("/proc/self/ns/net").replace(/\D/g, "")}`;
}
