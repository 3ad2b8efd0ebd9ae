/**
 * The options of Scali's mpimon, and the config keys that they set. Each is also a variable,
 * SCAMPI_NAME, and a line of ScaMPI.conf.
 */

export interface ScaliOption {
  /** What it takes, for the help. A flag takes nothing. */
  value?: "size" | "count" | "seconds" | "list" | "selection" | "text";
  /** A path into the config. */
  key?: string;
  /** Gives config values, where the text is not simply the value of a key. */
  read?(text: string, source: string): object | Promise<object>;
  /** Why an option with no key has no effect. */
  instead?: string;
  /** If not SCAMPI_ and its name in capitals. */
  variable?: string;
}

export const scaliOptions: Readonly<Record<string, ScaliOption>> = {
  networks: { value: "list", key: "devices" },
  stdin: { value: "selection", key: "stdin" },
  separate_output: { value: "selection", key: "separate_output" },
  inherit_limits: { key: "inherit_limits" },
  working_directory: { value: "text", key: "working_directory" },
  nodename: { value: "text", key: "host_name" },
  verbose: { key: "verbose" },
  networks_verbose: {
    value: "count",
    key: "show_routes",
    read: (level) => ({ show_routes: /^\d+$/.test(level) ? Number(level) > 0 : level }),
  },
  failover_mode: { key: "failover" },
  failover_timeout: { value: "seconds", key: "failover_timeout" },

  pool_size: { value: "size", key: "pool_size" },
  chunk_size: { value: "size", key: "chunk_size" },
  channel_inline_threshold: { value: "size", key: "plugins.inline.threshold" },
  channel_size: { value: "size", key: "plugins.inline.channel_size" },
  eager_threshold: { value: "size", key: "plugins.eager.threshold" },
  eager_size: { value: "size", key: "plugins.eager.size" },
  eager_count: { value: "count", key: "plugins.eager.count" },
  transporter_size: { value: "size", key: "plugins.transporter.size" },
  transporter_count: { value: "count", key: "plugins.transporter.count" },
  zerocopy_size: { value: "size", key: "plugins.zerocopy.size" },
  zerocopy_count: { value: "count", key: "plugins.zerocopy.count" },

  tcp_txbufsz: { value: "size", key: "plugins.tcp.send_buffer", variable: "SCAFUN_TCP_TXBUFSZ" },
  tcp_rxbufsz: { value: "size", key: "plugins.tcp.receive_buffer", variable: "SCAFUN_TCP_RXBUFSZ" },
  smp_bufsz: { value: "size", key: "plugins.smp.buffer_size", variable: "SCAFUN_SMP_BUFSZ" },
  // MPICH's name for it.
  iface: { value: "list", key: "plugins.tcp.interfaces" },

  debug: { value: "selection", key: "debug" },
  debugger: { value: "text", instead: "with -debug, ranks wait and say how to attach to them" },
  manual: { value: "selection", instead: "every rank is started; -debug makes some wait" },
};
