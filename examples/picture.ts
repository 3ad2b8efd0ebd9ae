// Makes a dull picture for the filter to work on: smc run -n 1 examples/picture.ts dull.pgm
import { writePicture } from "./pgm.js";

// Both are prime, so hardly any number of ranks divides the pixels evenly.
const [width, height] = [641, 479];

const pixels = Uint8Array.from({ length: width * height }, (_, index) => {
  const [x, y] = [index % width, Math.floor(index / width)];
  const ripples = (fromX: number): number => Math.cos(Math.hypot(x - fromX, y - height / 2) / 6);
  return 128 + 16 * (ripples(0.35 * width) + ripples(0.65 * width));
});
writePicture(process.argv[2] ?? "dull.pgm", { width, height, pixels });
