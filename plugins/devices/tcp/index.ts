import { readFileSync } from "node:fs";
import { builtInModule, definePlugin, KIB, MIB, size, UserError } from "smc/plugin";
import type { Adapter, JobOnHost, Probe, Settings } from "smc/plugin";

function parsePorts(text: string | undefined): [first: number, last: number] {
  if (text === undefined) return [0, 0];
  const [first = 0, last = 0] = /^(\d+)\s*-\s*(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (first >= 1 && first < last && last <= 65535) return [first, last];
  throw new UserError(`ports: found "${text}", but it must be a range, such as 20000-20999`);
}

/** BBR spreads a burst out over time, and a rank waits for the end of each. Every kernel allows reno. */
function defaultCongestion(): string {
  try {
    const own = readFileSync("/proc/sys/net/ipv4/tcp_congestion_control", "utf8");
    return own.startsWith("bbr") ? "reno" : "";
  } catch {
    return "";
  }
}

const ON_LOOPBACK = { listen: "127.0.0.1", addresses: "" };

async function listenForOtherHosts(
  job: JobOnHost,
  interfaces: readonly string[],
  ports: [number, number],
): Promise<Settings> {
  const { listedCandidates, rankedCandidates } = await import("./addresses.js");
  const { startIdentityServer } = await import("./identity-server.js");
  const candidates =
    interfaces.length > 0
      ? listedCandidates(interfaces)
      : await rankedCandidates(async () => (await job.wayToOthers())?.interface);
  return { ...(await startIdentityServer(candidates, ports)) };
}

export default definePlugin({
  name: "tcp",
  apiVersion: 1,
  description: "TCP sockets",
  options: {
    interfaces: {
      description:
        "The interfaces or subnets to use between hosts, best first: [ib*, 10.1.0.0/16]. By default, the fastest that reaches the peer.",
      type: "array",
      items: { type: "string", minLength: 1 },
      default: [],
    },
    ports: {
      description:
        "The ports to listen on, as a firewall allows: 20000-20999. A host takes one for each rank, and one more.",
      type: "string",
    },
    send_buffer: size({
      description: "Each socket's send buffer; 0 lets the kernel tune it.",
      default: 0,
      maximum: 1024 * MIB,
    }),
    receive_buffer: size({
      description: "The same for receiving.",
      default: 0,
      maximum: 1024 * MIB,
    }),
    congestion: {
      description:
        "The congestion control, such as dctcp. By default the host's own, or reno in place of bbr.",
      type: "string",
      minLength: 1,
    },
    connect_timeout: {
      description: "Seconds to wait for a connection.",
      type: "number",
      exclusiveMinimum: 0,
      maximum: 3600,
      default: 30,
    },
  },

  apply(hooks, { interfaces, ports, send_buffer, receive_buffer, congestion, connect_timeout }) {
    const [first_port, last_port] = parsePorts(ports);
    /** One server tells who this host is, for all the worlds and connections of a job. */
    let forOtherHosts: Promise<Settings> | undefined;
    const adapter: Adapter = {
      name: "tcp",
      description: "TCP sockets",
      module: builtInModule("tcp.so"),
      reach: "network",
      capabilities: {
        maxPacket: 16 * MIB,
        transfers: true,
        // Each packet costs a system call on both sides, and a rendezvous costs a round trip.
        prefers: { fragment: 64 * KIB, buffer: 128 * KIB, unasked: 128 * KIB, transfer: 128 * KIB },
      },
      settings: async (job) => ({
        ...(job.hosts.length === 1
          ? ON_LOOPBACK
          : await (forOtherHosts ??= listenForOtherHosts(job, interfaces, [
              first_port,
              last_port,
            ]))),
        first_port,
        last_port,
        send_buffer,
        receive_buffer,
        congestion: congestion ?? defaultCongestion(),
        connect_milliseconds: Math.ceil(connect_timeout * 1000),
      }),
    };
    const probe = async (): Promise<Probe> => {
      if (interfaces.length === 0) return [adapter];
      const { listedCandidates, whyNoneListed } = await import("./addresses.js");
      const usable = listedCandidates(interfaces).length > 0;
      return usable ? [adapter] : { refusal: whyNoneListed(interfaces) };
    };
    hooks.device.tap("tcp", (devices) => devices.add({ name: "tcp", probe }));
  },
});
