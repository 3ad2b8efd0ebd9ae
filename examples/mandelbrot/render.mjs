// Renders part of the Mandelbrot set with a pool of workers, on this host or on those that are named:
//   node examples/mandelbrot/render.mjs picture.pgm n1:8,n2:8
import { writeFileSync } from "node:fs";
import { pool } from "smc";

const [file = "mandelbrot.pgm", hosts] = process.argv.slice(2);
const [width, height, rows] = [1200, 800, 10];

/** @param {import("smc").Progress} progress */
function showProgress({ done, total = done }) {
  const bar = "#".repeat((40 * done) / total).padEnd(40, ".");
  process.stderr.write(`\r[${bar}] ${done}/${total}${done === total ? "\n" : ""}`);
}

/** @type {import("smc").Pool<typeof import("./bands.js")>} */
const workers = await pool(new URL("./bands.ts", import.meta.url), { hosts });
const bands = Array.from({ length: height / rows }, (_, at) => ({
  width,
  height,
  rows,
  top: at * rows,
}));
const pixels = await workers.map("render", bands, { onProgress: showProgress });
writeFileSync(file, Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), ...pixels]));
console.log(`${workers.size} workers rendered ${file}`);
await workers.close();
