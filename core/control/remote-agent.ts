/** The near end of the stream to an agent on another host: in the monitor, or in the agent that started it. */
import { messageOf } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import type { Carrier, Host, RemoteOptions } from "../kernel/hooks/launcher.js";
import { root } from "../util/paths.js";
import type { AgentChannel, FromAgent, ToAgent } from "./channel.js";
import {
  frameOf,
  FrameReader,
  GREETING,
  packed,
  version,
  type Downward,
  type Upward,
} from "./frames.js";
import { Heartbeat } from "./heartbeat.js";
import { environmentHere, type ProcessEnvironment } from "./environment.js";

const KEPT_CHARACTERS = 4000;
const SHOWN_LINES = 12;
/** A job that is being killed does not wait the whole of host_timeout for a silent host. */
const KILLING_SECONDS = 3;
/** For the agent and its carrier to end by themselves. */
const CLOSING_MILLISECONDS = 2000;
/** And this much more for each level of agents below it, which it must have time to end by force. */
const LEVEL_MILLISECONDS = 500;
const HEARTBEAT = { kind: "heartbeat" } as const;

/** A message that goes to many agents is serialized once, and their queues share its bytes. */
const frames = new WeakMap<Downward, Buffer>();

function inheritance(config: Config, options: RemoteOptions): ProcessEnvironment {
  const inherited = environmentHere(config, !options.bringsEnvironment);
  Object.assign(inherited.environment, options.withheld);
  return inherited;
}

export class RemoteAgent implements AgentChannel {
  private listener: (message: FromAgent) => void = () => {};
  private state: "starting" | "running" | "over" = "starting";
  /** Held back until the agent has greeted, lest a login script read them. */
  private readonly unsent: Downward[] = [];
  private readonly reader = new FrameReader<Upward>();
  /** The end of what came before the greeting, a character for each byte. */
  private banner = "";
  private complaints = "";
  private levelsBelow = 0;
  private heartbeat: Heartbeat | undefined;

  constructor(
    private readonly host: Host,
    private readonly carrier: Carrier,
    private readonly config: Config,
    private readonly options: RemoteOptions,
    /** An agent passes on what it has inherited itself. */
    inherited = inheritance(config, options),
  ) {
    carrier.toAgent.on("error", () => {}); // how the carrier ended says more
    this.unsent.push({ kind: "settle", inherited, silenceSeconds: config.host_timeout });
  }

  listen(listener: (message: FromAgent) => void): void {
    const { carrier } = this;
    this.listener = listener;
    if (this.config.verbose)
      listener({ kind: "note", text: `${this.host.name}: ${carrier.description}` });
    carrier.fromAgent.on("data", (chunk: Buffer) => this.receive(chunk));
    carrier.complaints?.setEncoding("utf8").on("data", (text: string) => {
      this.complaints = (this.complaints + text).slice(-KEPT_CHARACTERS);
    });
    void carrier.ended.then((how) => this.lose(how));
    this.heartbeat = new Heartbeat(this.config.launch_timeout, {
      beat: () => {},
      silent: (seconds) => this.lose(`gave no answer in ${seconds} s (launch_timeout)`, true),
    });
  }

  send(message: ToAgent): void {
    if (message.kind === "launch") {
      for (let left = message.hosts.length; left > 0; this.levelsBelow++)
        left = Math.ceil(left / this.config.launch_fanout) - 1;
    }
    if (this.state === "starting") return void this.unsent.push(packed(message));
    if (message.kind === "signal" && message.signal === "SIGKILL" && !message.ranks)
      this.heartbeat!.limitSeconds = Math.min(KILLING_SECONDS, this.config.host_timeout);
    this.write(packed(message));
  }

  async close(): Promise<void> {
    const grace =
      this.state === "running" ? CLOSING_MILLISECONDS + this.levelsBelow * LEVEL_MILLISECONDS : 0;
    this.state = "over";
    this.heartbeat?.stop();
    this.carrier.toAgent.end();
    const force = setTimeout(() => this.carrier.destroy(), grace);
    await this.carrier.ended;
    clearTimeout(force);
  }

  private write(message: Downward): void {
    if (this.state !== "running") return;
    const frame = frames.get(message) ?? frameOf(message);
    frames.set(message, frame);
    this.carrier.toAgent.write(frame);
  }

  private receive(chunk: Buffer): void {
    if (this.state === "starting") return this.seekGreeting(chunk);
    if (this.state === "over") return;
    this.heartbeat!.heard();
    let messages: Upward[];
    try {
      messages = [...this.reader.feed(chunk)];
    } catch (error) {
      return this.lose(`mixed other output into the agent's: ${messageOf(error)}`);
    }
    for (const message of messages) {
      if (message.kind === "failed")
        this.listener({ ...message, text: `on ${this.host.name}: ${message.text}` });
      else if (message.kind !== "heartbeat") this.listener(message);
    }
  }

  private seekGreeting(chunk: Buffer): void {
    const text = this.banner + chunk.toString("latin1");
    const found = GREETING.exec(text);
    this.banner = text.slice(0, found?.index).slice(-KEPT_CHARACTERS);
    if (!found) return;
    if (found[1] !== version()) {
      return this.listener({
        kind: "failed",
        status: 2,
        text: `${this.host.name} has SMC ${found[1]}, but this host has ${version()}. Install the same release on every host`,
      });
    }
    this.state = "running";
    this.banner = this.complaints = "";
    this.heartbeat!.stop();
    this.heartbeat = new Heartbeat(this.config.host_timeout, {
      beat: () => this.write(HEARTBEAT),
      silent: (seconds) => void this.fellSilent(seconds),
    });
    for (const message of this.unsent.splice(0)) this.write(message);
    this.receive(Buffer.from(text.slice(found.index + found[0].length), "latin1"));
  }

  private async fellSilent(seconds: number): Promise<void> {
    if (await this.options.isSuspended?.()) return;
    this.lose(`has carried nothing for ${seconds} s (host_timeout)`, true);
  }

  /** `how` is what the carrier did. */
  private lose(how: string, silent = false): void {
    if (this.state === "over") return;
    const { name } = this.host;
    const output = Buffer.from(this.banner, "latin1").toString() + this.complaints;
    const said = output.split(/[\r\n]+/).filter((line) => line.trim() !== "");
    const lines = [
      this.carrier.description,
      `${how}${said.length > 0 ? ", and said:" : ""}`,
      ...said.slice(-SHOWN_LINES).map((line) => `  ${line}`),
    ];
    const cause = silent ? "it is down, frozen or cut off" : "its agent or the connection ended";
    const text =
      this.state === "starting"
        ? [`cannot start an agent on ${name}:`, ...lines, this.adviceOn(`${how}\n${output}`)]
        : [`lost the host ${name}: ${cause}`, ...lines];
    const unstarted = this.state === "starting" ? (silent ? "timedOut" : "failed") : undefined;
    this.state = "over";
    this.heartbeat!.stop();
    this.carrier.destroy();
    this.listener({ kind: "lost", text: text.join("\n  "), unstarted });
  }

  private adviceOn(output: string): string {
    const { name } = this.host;
    if (/status 12[67]|Cannot find module|node.*(not found|No such file)/.test(output))
      return `Install Node.js on ${name}, and SMC at ${root}; or set remote_smc to the command that runs smc there.`;
    return this.options.advice?.(output) ?? `To learn more, run: smc doctor --hosts ${name}`;
  }
}
