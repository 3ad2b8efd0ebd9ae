/** What the job hook collects: what a site or a batch system adds to every job. */

export interface JobExtension {
  /** The path of a host file with the job's allocation. A launcher's own allocation comes first. */
  hostFile?(): string | undefined;
  /** Names that stand for several hosts in a host list. */
  hostGroups?(): HostGroups | Promise<HostGroups>;
  /** Variables for a rank's environment. It runs in the rank's agent. */
  rankVariables?(rank: { rank: number; size: number; host: string }): Record<string, string>;
}

/** Host groups by name. */
export type HostGroups = ReadonlyMap<string, HostGroup>;

/** A name that stands for several hosts in a host list. */
export interface HostGroup {
  /** Items of a host list, which may be groups too. */
  members: readonly string[];
  /** For messages: the file and line that define it. */
  where: string;
}
