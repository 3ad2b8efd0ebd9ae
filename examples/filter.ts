// Raises a picture's contrast: smc run -n 4 examples/filter.ts dull.pgm sharp.pgm
import { init } from "smc";
import { readPicture, writePicture } from "./pgm.js";

const world = init();
const [input, output] = process.argv.slice(2);
if (!input || !output) throw new Error("usage: filter.ts INPUT.pgm OUTPUT.pgm");

// Rank 0 reads the picture, and deals it out in parts that differ by at most one pixel.
const picture = world.rank === 0 ? readPicture(input) : undefined;
const total = world.values.bcast(picture?.pixels.length);
const counts = world.members.map((rank) => Math.floor((total + rank) / world.size));
const part = new Uint8Array(counts[world.rank]!);
world.scatterv(picture?.pixels, part, counts);

const squares = Float64Array.of(part.reduce((sum, pixel) => sum + pixel * pixel, 0));
world.reduce(squares, squares, "sum");
const rms = Float64Array.of(Math.sqrt(squares[0]! / total));
world.bcast(rms);

// Each pixel moves three times as far from the root mean square.
const sharp = part.map((pixel) => Math.min(255, Math.max(0, 3 * pixel - Math.round(2 * rms[0]!))));
world.gatherv(sharp, picture?.pixels, counts);

if (picture) {
  writePicture(output, picture);
  console.log(
    `${output}: ${total} pixels on ${world.size} ranks, root mean square ${rms[0]!.toFixed(2)}`,
  );
}
