/** Whether this user may send raw frames. Only the socket helper needs the capability, not Node. */
import { spawnSync } from "node:child_process";
import { constants } from "node:os";

export function whyNoRawFrames(helper: string): string | undefined {
  const { error, status, signal } = spawnSync(helper, ["--check"], {
    stdio: "ignore",
    timeout: 10_000,
  });
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (code === "ENOENT") return `its socket helper ${helper} does not exist`;
  if (code === "EACCES") return `you may not run ${helper}. Ask to join the group that owns it`;
  // The kernel refuses to run a file with a capability that the caller may never have.
  if (code === "EPERM") {
    return "CAP_NET_RAW has been dropped here. A container needs --cap-add NET_RAW";
  }
  if (error) return `cannot run ${helper}: ${code}`;
  if (status === constants.errno.EPERM) {
    return `raw Ethernet needs CAP_NET_RAW. Give it to det's socket helper alone, as root: setcap cap_net_raw=ep ${helper}`;
  }
  if (status === constants.errno.EAFNOSUPPORT) return "this kernel has no packet sockets";
  return status === 0 ? undefined : `${helper} cannot open a packet socket (${signal ?? status})`;
}
