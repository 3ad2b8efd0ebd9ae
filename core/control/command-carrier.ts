/** A carrier that is a local command, such as ssh. */
import { spawn } from "node:child_process";
import { messageOf, UserError } from "../util/errors.js";
import type { Carrier } from "../kernel/hooks/launcher.js";
import { nativeFile } from "../util/paths.js";
import { quoteWord } from "../util/words.js";

/** For its last output. A child that it leaves behind may hold its streams open for good. */
const LINGER_MILLISECONDS = 500;

/** With `tied`, even a login that hangs ends when this process is killed. */
export function commandCarrier(
  command: readonly string[],
  env = process.env,
  tied = false,
): Carrier {
  const tie = tied ? [nativeFile("smc-supervisor"), "--tied", String(process.pid)] : [];
  const [path, ...words] = [...tie, ...command];
  // Away from the terminal, Ctrl-C cannot cut the line that is to carry it, and nothing can prompt.
  const child = spawn(path!, words, { env, detached: true });
  const ended = new Promise<string>((resolve) => {
    const ending = (code: number | null, signal: string | null): string =>
      signal ? `was killed by ${signal}` : `exited with status ${code}`;
    child.once("error", (error) => resolve(`could not be run: ${messageOf(error)}`));
    child.once("close", (code, signal) => resolve(ending(code, signal)));
    child.once("exit", (code, signal) =>
      setTimeout(resolve, LINGER_MILLISECONDS, ending(code, signal)),
    );
  });
  if (!child.stdin)
    throw new UserError("no more open files are allowed, and each host takes three (ulimit -n)", 1);
  return {
    description: command.map(quoteWord).join(" "),
    toAgent: child.stdin,
    fromAgent: child.stdout,
    complaints: child.stderr,
    ended,
    destroy() {
      // Until it has been waited for, its process group can be nobody else's.
      if (child.pid && child.exitCode === null && !child.signalCode)
        process.kill(-child.pid, "SIGKILL");
    },
  };
}
