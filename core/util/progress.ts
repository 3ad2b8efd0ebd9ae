/** One line on stderr that says how far a long command has come. */

/** A log gets a line this often, and a terminal one that is rewritten. */
const LOG_MILLISECONDS = 5000;

export class Progress {
  private logged = performance.now();

  show(text: string): void {
    if (process.stderr.isTTY) {
      process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
    } else if (performance.now() - this.logged >= LOG_MILLISECONDS) {
      this.logged = performance.now();
      console.error(`smc: ${text}`);
    }
  }

  /** Prints a result, clear of the line. */
  print(text: string): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
    this.logged = performance.now();
    console.log(text);
  }
}
