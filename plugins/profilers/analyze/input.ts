/** The text of a log, whether a file or a pipe, compressed or not, in UTF-8 or UTF-16. */
import { createReadStream, statSync } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { percent, volume } from "../units.js";

/** A smaller file is read before anyone could wonder. */
const PROGRESS_BYTES = 64 << 20;

async function* withProgress(path: string): AsyncGenerator<Buffer> {
  const total = path === "-" ? 0 : statSync(path).size;
  const step = process.stderr.isTTY ? PROGRESS_BYTES / 8 : Math.max(PROGRESS_BYTES, total / 10);
  let [read, next] = [0, PROGRESS_BYTES];
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
    yield chunk as Buffer;
    if ((read += (chunk as Buffer).length) < next) continue;
    next += step;
    const share = total > 0 ? ` of ${volume(total)} (${percent(read / total)})` : "";
    process.stderr.write(
      `smc: read ${volume(read)}${share}${process.stderr.isTTY ? "\x1b[K\r" : "\n"}`,
    );
  }
  if (process.stderr.isTTY && read >= PROGRESS_BYTES) process.stderr.write("\x1b[K");
}

async function* unzipped(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const { value: first, done } = await chunks.next();
  if (done) return;
  const all = (async function* () {
    yield first;
    yield* chunks;
  })();
  const zipped = first[0] === 0x1f && first[1] === 0x8b;
  // An error comes out of the last stream.
  yield* zipped ? pipeline(Readable.from(all), createGunzip(), () => {}) : all;
}

/** What profilers print is ASCII, so the rest need not be decoded. */
export async function* readText(path: string): AsyncGenerator<string> {
  let decode: ((chunk: Buffer) => string) | undefined;
  for await (const chunk of unzipped(withProgress(path))) {
    decode ??= decoderFor(chunk);
    yield decode(chunk);
  }
}

function decoderFor([first, second]: Buffer): (chunk: Buffer) => string {
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if (!littleEndian && !bigEndian) return (chunk) => chunk.toString("latin1");
  const decoder = new TextDecoder(littleEndian ? "utf-16le" : "utf-16be");
  return (chunk) => decoder.decode(chunk, { stream: true });
}
