/** The command line of mpimon, in which each program is followed by its hosts. */
import {
  quoteWord,
  splitList,
  UserError,
  type HostItems,
  type MpiexecSyntax,
  type PlacedJob,
} from "smc/plugin";

export function syntaxOf(name: string): MpiexecSyntax {
  return {
    usage: "PROGRAM [ARGS...] -- HOST [COUNT]... [-- PROGRAM [ARGS...] -- HOST [COUNT]...]...",
    async read(line) {
      if (name === "tfdrmpimon") line.request.set(name, { tfdr: true });
      do {
        await line.readProgram("--");
        if (line.next() !== undefined) line.placeOn(hostsIn(line.upTo("--")));
      } while (line.next() !== undefined);
    },
  };
}

function hostsIn(typed: readonly string[]): HostItems {
  const source = 'the list after "--"';
  const isCount = (word = ""): boolean => /^[-+]?\d+$/.test(word);
  const words = typed.flatMap(splitList);
  const items: HostItems["items"][number][] = [];
  while (words.length > 0) {
    const item = words.shift()!;
    if (isCount(item)) throw new UserError(`${source}: the count ${item} follows no host`);
    items.push({ item, slots: isCount(words[0]) ? words.shift() : undefined });
  }
  return { source, items };
}

/** The programs and their hosts, as mpimon takes them. */
export function asCommandLine({ programs, ranks, hosts, users }: PlacedJob): string {
  const runs = programs.map((): { host: number; count: number }[] => []);
  for (const { program, host } of ranks) {
    const last = runs[program]!.at(-1);
    if (last?.host === host) last.count++;
    else runs[program]!.push({ host, count: 1 });
  }
  const login = (host: number): string => (users[host] ? `${users[host]}@` : "") + hosts[host];
  const parts = programs.map(({ path, args }, index) => [
    ...[path, ...args].map(quoteWord),
    "--",
    ...runs[index]!.map(({ host, count }) => `${login(host)} ${count}`),
  ]);
  return `mpimon ${parts.map((part) => part.join(" ")).join(" -- ")}`;
}
