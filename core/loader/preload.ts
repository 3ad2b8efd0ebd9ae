/** Runs in a script's process before the script. */
import { registerTypeScript } from "./register.js";

registerTypeScript();

// Node queues what a full pipe refuses. A rank that then blocks in a call, or exits, would lose it.
for (const stream of [process.stdout, process.stderr]) {
  (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(true);
}
