/** Checks each host, each device and each pair, and says what it finds as it goes. */
import type { Config } from "../../kernel/config.js";
import type { Entry } from "../../job/hosts/slots.js";
import type { AdapterState, Survey } from "./rank.js";
import type { Outcome, Trials } from "./trials.js";

/** Once a job of all hosts has failed, pairs are tried one at a time, up to this many. */
const MOST_SINGLE_PAIRS = 132;
/** An agent takes about this many descriptors for each rank, and a rank two for each peer. */
const FILES_PER_RANK = 4;

export interface SurveyedHost extends Entry {
  survey: Survey;
  /** What its jobs need in order to start at all. */
  options: string[];
}

export interface WorkingAdapter {
  name: string;
  reach: "host" | "network";
  microseconds: number;
}

export class Checks {
  readonly hosts: SurveyedHost[] = [];
  readonly adapters: WorkingAdapter[] = [];
  problems = 0;

  constructor(
    private readonly config: Config,
    private readonly trials: Trials,
    private readonly print: (line: string) => void,
  ) {}

  async run(hosts: readonly Entry[]): Promise<void> {
    const ranks = hosts.reduce((sum, { slots }) => sum + slots, 0);
    const surveys = hosts.map((host) => this.trials.survey(host, []));
    for (const [index, host] of hosts.entries())
      await this.checkHost(host, await surveys[index]!, ranks);

    const states = this.hosts.flatMap(({ survey }) => survey.adapters);
    const ready = new Map(states.flatMap((it) => ("reach" in it ? [[it.name, it]] : [])));
    for (const adapter of ready.values()) await this.checkAdapter(adapter);
    this.checkDeviceList(states);
  }

  private say(verdict: "ok" | "absent" | "PROBLEM", subject: string, text: string): void {
    if (verdict === "PROBLEM") this.problems++;
    this.print(`${verdict.padEnd(8)} ${subject}: ${text.replaceAll("\n", `\n${" ".repeat(9)}`)}`);
  }

  private async checkHost(host: Entry, first: Outcome<Survey>, ranks: number): Promise<void> {
    const subject = `host ${host.name}`;
    const homeless = "failure" in first && first.failure.includes("working directory");
    if (homeless) this.say("PROBLEM", subject, first.failure);
    const options = homeless ? ["--working-directory=/"] : [];
    const outcome = homeless ? await this.trials.survey(host, options) : first;
    if ("failure" in outcome) return this.say("PROBLEM", subject, outcome.failure);

    const survey = outcome.result;
    this.hosts.push({ ...host, survey, options });
    this.say("ok", subject, `${survey.cores} cores, Node.js ${survey.node}`);
    const needed = FILES_PER_RANK * ranks;
    if (survey.openFiles < needed) {
      const text = `a process may open ${survey.openFiles} files, and ${ranks} ranks need about ${needed}. Raise nofile in /etc/security/limits.conf`;
      this.say("PROBLEM", subject, text);
    }
  }

  private async checkAdapter(adapter: AdapterState & Pick<WorkingAdapter, "reach">): Promise<void> {
    const { name, reach } = adapter;
    const having = this.hosts.filter(({ survey }) =>
      survey.adapters.some((it) => it.name === name && "reach" in it),
    );
    const subject = `device ${name}`;
    const attempt = async (hosts: SurveyedHost[]): Promise<[SurveyedHost[], Outcome<number>]> => {
      const options = [`--devices=${name}`, ...new Set(hosts.flatMap((host) => host.options))];
      return [hosts, await this.trials.pairs(hosts, options)];
    };
    const within = reach === "host" || having.length === 1;
    // Who connects to whom matters to a firewall, so each pair is tried both ways.
    const jobs = within ? having.map((host) => [host, host]) : [having, having.toReversed()];
    const whole = await Promise.all(jobs.map(attempt));
    const failed = whole.some(([, outcome]) => "failure" in outcome);

    if (!failed) {
      const times = whole.flatMap(([, outcome]) => ("result" in outcome ? outcome.result : []));
      const microseconds = Math.min(...times);
      this.adapters.push({ name, reach, microseconds });
      const where = within ? `within ${names(having)}` : `between every pair of ${names(having)}`;
      return this.say("ok", subject, `works ${where} (${microseconds.toFixed(1)} us one way)`);
    }
    const pairs = within || having.length === 2 ? [] : pairsToTry(having);
    const singly = await Promise.all(pairs.map(attempt));
    const culprits = singly.some(([, outcome]) => "failure" in outcome) ? singly : whole;
    for (const [hosts, outcome] of culprits) {
      if ("result" in outcome) continue;
      const [from, to] = hosts.map((host) => host.name);
      const where = within ? `within ${from}` : `from ${from} to ${to}`;
      const among = hosts.length > 2 ? `among ${names(hosts)}` : where;
      this.say("PROBLEM", `${subject} ${among}`, outcome.failure);
    }
    if (pairs.length === MOST_SINGLE_PAIRS && having.length * (having.length - 1) > pairs.length)
      this.print(`Only ${pairs.length} pairs were tried singly. Name fewer hosts to try the rest.`);
  }

  /** A device that a host lacks is a problem only if jobs would ask for it. */
  private checkDeviceList(states: readonly AdapterState[]): void {
    const isCalled = (it: AdapterState, name: string): boolean =>
      it.name === name ||
      it.device === name ||
      (it.name === it.device && name.replace(/\d+$/, "") === it.device);
    const unlisted = states
      .filter((it) => !this.config.devices.some((name) => isCalled(it, name)))
      .map(({ device }) => device);
    for (const name of new Set([...this.config.devices, ...unlisted])) {
      const byReason = new Map<string, SurveyedHost[]>();
      for (const host of this.hosts) {
        const seen = host.survey.adapters.filter((it) => isCalled(it, name));
        if (seen.some((it) => "reach" in it)) continue;
        const reason =
          seen[0] && "refusal" in seen[0] ? seen[0].refusal : "there is no such adapter";
        byReason.set(reason, [...(byReason.get(reason) ?? []), host]);
      }
      const listed = this.config.devices.includes(name);
      for (const [reason, hosts] of byReason) {
        const advice = listed ? "\nFix that, or take it out of `devices`." : "";
        this.say(
          listed ? "PROBLEM" : "absent",
          `device ${name} on ${names(hosts)}`,
          reason + advice,
        );
      }
    }
  }
}

/** Neighbours in the list come first, so that every host is in some pair. */
function pairsToTry(hosts: readonly SurveyedHost[]): SurveyedHost[][] {
  const count = Math.min(hosts.length * (hosts.length - 1), MOST_SINGLE_PAIRS);
  return Array.from({ length: count }, (_, index) => {
    const distance = 1 + Math.floor(index / hosts.length);
    return [index, index + distance].map((place) => hosts[place % hosts.length]!);
  });
}

function names(hosts: readonly Entry[]): string {
  const all = hosts.map(({ name }) => name);
  return all.length <= 8
    ? all.join(", ")
    : `${all.slice(0, 6).join(", ")} and ${all.length - 6} more`;
}
