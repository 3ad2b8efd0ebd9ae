// Reads and writes grey pictures in the binary PGM format, with one byte a pixel.
import { readFileSync, writeFileSync } from "node:fs";

export interface Picture {
  width: number;
  height: number;
  pixels: Uint8Array;
}

export function readPicture(path: string): Picture {
  const bytes = readFileSync(path);
  const gap = String.raw`(?:\s|#.*\n)+`;
  const header = new RegExp(String.raw`^P5${gap}(\d+)${gap}(\d+)${gap}255\s`).exec(
    bytes.toString("latin1", 0, 4096),
  );
  if (!header) throw new Error(`${path} is not a binary PGM picture with 256 greys`);
  const [width, height] = [Number(header[1]), Number(header[2])];
  const pixels = bytes.subarray(header[0].length, header[0].length + width * height);
  if (pixels.length < width * height) throw new Error(`${path} is cut short`);
  return { width, height, pixels };
}

export function writePicture(path: string, { width, height, pixels }: Picture): void {
  writeFileSync(path, Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), pixels]));
}
