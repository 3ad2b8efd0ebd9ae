/** The built-in plugins. Each is imported only by a job that uses it. */
import type { Hooks, Plugin } from "smc/plugin";

export interface BuiltIn {
  name: string;
  hook: keyof Hooks;
  /** Unless config says otherwise. */
  on: boolean;
  /** Its native half is built only where the compiler finds this. */
  header?: string;
  load(): Promise<{ default: Plugin }>;
}

export const builtIns: readonly BuiltIn[] = [
  { name: "smp", hook: "device", on: true, load: () => import("./devices/smp/index.js") },
  { name: "tcp", hook: "device", on: true, load: () => import("./devices/tcp/index.js") },
  { name: "det", hook: "device", on: true, load: () => import("./devices/det/index.js") },
  { name: "gm", hook: "device", on: true, load: () => import("./devices/gm/index.js") },
  { name: "sci", hook: "device", on: true, load: () => import("./devices/sci/index.js") },
  {
    name: "dat",
    hook: "device",
    on: true,
    header: "dat2/udat.h",
    load: () => import("./devices/dat/index.js"),
  },

  { name: "inline", hook: "protocol", on: true, load: () => import("./protocols/inline/index.js") },
  { name: "eager", hook: "protocol", on: true, load: () => import("./protocols/eager/index.js") },
  {
    name: "transporter",
    hook: "protocol",
    on: true,
    load: () => import("./protocols/transporter/index.js"),
  },
  {
    name: "zerocopy",
    hook: "protocol",
    on: true,
    load: () => import("./protocols/zerocopy/index.js"),
  },

  {
    name: "collectives",
    hook: "collective",
    on: true,
    load: () => import("./collectives/index.js"),
  },

  { name: "trace", hook: "profiler", on: false, load: () => import("./profilers/trace/index.js") },
  {
    name: "timing",
    hook: "profiler",
    on: false,
    load: () => import("./profilers/timing/index.js"),
  },
  {
    name: "cpu-usage",
    hook: "profiler",
    on: false,
    load: () => import("./profilers/cpu-usage/index.js"),
  },
  {
    name: "profile",
    hook: "profiler",
    on: false,
    load: () => import("./profilers/profile/index.js"),
  },
  { name: "check", hook: "profiler", on: false, load: () => import("./profilers/check/index.js") },

  { name: "slurm", hook: "launcher", on: true, load: () => import("./launchers/slurm/index.js") },
  { name: "local", hook: "launcher", on: true, load: () => import("./launchers/local/index.js") },
  { name: "ssh", hook: "launcher", on: true, load: () => import("./launchers/ssh/index.js") },
  { name: "mpid", hook: "launcher", on: true, load: () => import("./launchers/mpid/index.js") },
];
