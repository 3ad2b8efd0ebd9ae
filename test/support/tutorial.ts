/** Follows docs/guides/tutorial.md: saves its files, runs its commands, and compares their output. */
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execute, root, succeeded } from "./smc.js";

const page = readFileSync(join(root, "docs/guides/tutorial.md"), "utf8");

/** The code blocks of each numbered step, from 1. */
const steps = page.split(/^## \d+\. /m).map((text) =>
  [...text.matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(([, language, code]) => ({
    language,
    code,
  })),
);

export const lastStep = steps.length - 1;

/** Each is { command, shown }. Only the commands of a `console` block have their output shown. */
function actionsOf({ language, code }) {
  if (language === "ts")
    return [{ command: `cat >${/^\/\/ (\S+)\n/.exec(code)[1]} <<'END'\n${code}END` }];
  if (language === "sh")
    return code
      .trim()
      .split("\n")
      .map((command) => ({ command }));
  expect(language).to.equal("console");
  return code
    .split(/^\$ /m)
    .slice(1)
    .map((text) => {
      const [command, ...shown] = text.split("\n");
      return { command, shown: shown.join("\n") };
    });
}

/** Without what differs between runs: times, the name of the local host, and where lines break. */
const steady = (text) =>
  text
    .replace(/[\d.]+ [nmµu]?s\b/g, "TIME")
    .replace(/(of 2 on) \S+/g, "$1 HOST")
    .replace(/\s+/g, " ")
    .trim();

const asPattern = (shown) =>
  new RegExp(
    `^${shown
      .split(/^\.\.\.$/m)
      .map((part) => steady(part).replace(/[^\w ]/g, "\\$&"))
      .join(".*")}$`,
  );

/**
 * Runs these steps in one shell. A command must succeed, unless the page goes on to show its status.
 * `run(script)` may replace the plain bash.
 */
export async function follow(numbers, { run, ...options }) {
  const actions = numbers.flatMap((number) => steps[number]).flatMap(actionsOf);
  const script = actions.map(
    ({ command }) => `${command}\nstatus=$?; echo "<status $status>"; (exit $status)`,
  );
  const bash = ["exec 2>&1; set +e -o pipefail", ...script].join("\n");
  const { stdout } = succeeded(await (run?.(bash) ?? execute("bash", ["-c", bash], options)));
  const results = [...stdout.matchAll(/([^]*?)<status (\d+)>\n/g)];
  expect(results).to.have.length(actions.length);
  actions.forEach(({ command, shown }, index) => {
    const [, output, status] = results[index];
    if (actions[index + 1]?.command !== "echo $?")
      expect(status, `${command}\n${output}`).to.equal("0");
    if (shown !== undefined) expect(steady(output), command).to.match(asPattern(shown));
  });
}
