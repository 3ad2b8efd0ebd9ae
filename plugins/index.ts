/**
 * The built-in plugins, in the order in which they are tried. A manifest says what SMC must know before
 * it imports the plugin itself, which only a job that uses it does.
 */
import type { BuiltIn } from "smc/plugin";

export async function listBuiltIns(): Promise<BuiltIn[]> {
  const manifests: { default: BuiltIn | BuiltIn[] }[] = await Promise.all([
    import("./devices/smp/manifest.js"),
    import("./devices/tcp/manifest.js"),
    import("./devices/det/manifest.js"),
    import("./devices/gm/manifest.js"),
    import("./devices/sci/manifest.js"),
    import("./devices/dat/manifest.js"),
    import("./devices/ofi/manifest.js"),
    import("./protocols/inline/manifest.js"),
    import("./protocols/eager/manifest.js"),
    import("./protocols/transporter/manifest.js"),
    import("./protocols/zerocopy/manifest.js"),
    import("./collectives/manifest.js"),
    import("./profilers/manifest.js"),
    import("./launchers/slurm/manifest.js"),
    import("./launchers/local/manifest.js"),
    import("./launchers/ssh/manifest.js"),
    import("./launchers/mpid/manifest.js"),
    import("./launchers/pbs/manifest.js"),
    import("./commands/scali/manifest.js"),
  ]);
  return manifests.flatMap((manifest) => manifest.default);
}
