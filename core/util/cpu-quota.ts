/** How much processor time the cgroups of this process allow, as `docker --cpus` or systemd sets it. */
import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

/** In processors, so it may be a fraction. Infinity if there is no limit, or none that can be read. */
export function cpuQuota(): number {
  // A folder that stands in for "/", with proc/self and the mounts that it names.
  const root = process.env.SMC_CGROUP_ROOT || "/";
  const read = (...parts: string[]): string => {
    try {
      return readFileSync(join(root, ...parts), "utf8");
    } catch {
      return "";
    }
  };
  const limits = cpuGroups(read("proc/self/cgroup"), read("proc/self/mountinfo")).map(
    ({ folder, version }) => {
      // No limit is "max" in version 2, and -1 in version 1.
      const [quota, period] =
        version === 2
          ? read(folder, "cpu.max").split(" ")
          : [read(folder, "cpu.cfs_quota_us"), read(folder, "cpu.cfs_period_us")];
      return Number(quota) / Number(period);
    },
  );
  return Math.min(...limits.filter((limit) => limit > 0));
}

/** How many of `cores` the quota can keep busy, and at least one. */
export function withinQuota(cores: number): number {
  return Math.max(1, Math.min(cores, Math.floor(cpuQuota())));
}

/** The process's own group and those above it, whose limits hold for it too. */
function cpuGroups(memberships: string, mounts: string): { folder: string; version: 1 | 2 }[] {
  const hasCpu = (list: string): boolean => list.split(",").includes("cpu");
  const groups = [...memberships.matchAll(/^\d+:([^:]*):(.*)$/gm)];
  const cgroupMounts = mounts.matchAll(/^(?:\S+ ){3}(\S+) (\S+) .* - cgroup(2?) \S+ (\S+)$/gm);
  return [...cgroupMounts].flatMap(([, mounted, mountPoint, two, options]) => {
    const version = two ? 2 : 1;
    const own = groups.find(([, controllers]) => (two ? !controllers : hasCpu(controllers!)))?.[2];
    if (own === undefined || (!two && !hasCpu(options!))) return [];
    // A container has only its own part of the tree mounted.
    const path = relative(unescaped(mounted!), own);
    if (/^\.\.(\/|$)/.test(path)) return [];
    return withAncestors(path).map((it) => ({ folder: join(unescaped(mountPoint!), it), version }));
  });
}

function withAncestors(path: string): string[] {
  return path === "" || path === "." ? ["."] : [path, ...withAncestors(dirname(path))];
}

/** mountinfo writes a space as \040. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(parseInt(code, 8)));
}
