/** The options of Hydra and Open MPI that say where the ranks' output goes. */
import { UserError } from "../../util/errors.js";
import type { LauncherOption } from "./request.js";

const literal = (path: string): string => path.replaceAll("%", "%%");

const setting = (name: string, key: string, help: string, more = {}): LauncherOption => ({
  names: [name],
  takes: ["PATTERN"],
  help,
  apply: (request, [pattern], source) => request.set(source, { [key]: pattern, ...more }),
});

/** Open MPI's FOLDER[:nocopy][:nojobid], which gets a folder for each rank. */
function intoFolder(text: string): object {
  const [, folder = "", directives = ""] = /^(.*?)((?:[:,]no(?:copy|jobid))*)$/is.exec(text)!;
  const own = `${literal(folder)}/${/nojobid/i.test(directives) ? "" : "1/"}rank.%R`;
  return {
    stdout_pattern: `${own}/stdout`,
    stderr_pattern: `${own}/stderr`,
    copy_output: !/nocopy/i.test(directives),
  };
}

function intoFiles(text: string): object {
  const stem = `${literal(text.replace(/:nocopy$/i, ""))}.%R`;
  const copy_output = !/:nocopy$/i.test(text);
  return { stdout_pattern: `${stem}.out`, stderr_pattern: `${stem}.err`, copy_output };
}

const timestamps = { tag_output: true, tag_pattern: "[%T %r] " };

/** One of the list that Open MPI 5's --output takes. */
function directive(text: string, source: string): object {
  const [, name = "", value] = /^([^=]*)(?:=(.+))?$/s.exec(text) ?? [];
  if (/^(tag(-\w+)?|rank)$/i.test(name)) return { tag_output: true };
  if (/^timestamp$/i.test(name)) return timestamps;
  if (/^merge(-stderr-to-stdout)?$/i.test(name)) return { merge_output: true };
  if (/^dir(ectory)?$/i.test(name) && value) return intoFolder(value);
  if (/^file(name)?$/i.test(name) && value) return intoFiles(value);
  throw new UserError(
    `${source}: found "${text}", but SMC has only tag, timestamp, merge, dir=FOLDER and file=NAME`,
  );
}

export const outputOptions: readonly LauncherOption[] = [
  setting("prepend-pattern", "tag_pattern", "start each line of output with this; %r is the rank", {
    tag_output: true,
  }),
  setting("outfile-pattern", "stdout_pattern", "the file for a rank's standard output"),
  setting("errfile-pattern", "stderr_pattern", "the file for its standard error"),
  {
    names: ["output-filename", "output-directory"],
    takes: ["FOLDER"],
    help: "copy each rank's output to FOLDER/1/rank.N; add :nocopy to print none",
    apply: (request, [folder], source) => request.set(source, intoFolder(folder!)),
  },
  {
    names: ["merge-stderr-to-stdout"],
    help: "send the ranks' standard error where their standard output goes",
    apply: (request, _, source) => request.set(source, { merge_output: true }),
  },
  {
    names: ["timestamp-output"],
    help: "start each line of output with the time and its rank",
    apply: (request, _, source) => request.set(source, timestamps),
  },
  {
    names: ["output"],
    takes: ["LIST"],
    help: "any of tag, timestamp, merge, dir=FOLDER and file=NAME",
    apply: (request, [list], source) =>
      list!.split(",").forEach((it) => request.set(source, directive(it, source))),
  },
];
