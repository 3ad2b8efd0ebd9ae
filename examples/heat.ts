// Heat spreads over a square plate from its hot top edge: smc run -n 4 examples/heat.ts [CELLS] [STEPS]
import { init, subarray, type View } from "smc";

const [cells = 120, steps = 1000] = process.argv.slice(2).map(Number);
const grid = init().grid([0, 0]);

// Each rank has a tile of the plate, with a halo one cell wide for its neighbours' edges.
const [rows, columns] = grid.shape.map((ranks, axis) =>
  Math.floor((cells + grid.coordinates[axis]!) / ranks),
) as [number, number];
if (cells < Math.max(...grid.shape))
  throw new Error(`${cells} cells a side are too few for ${grid.size} ranks`);
const width = columns + 2;

/** A tile, with its four halo exchanges. The views are made once, and copy nothing. */
function makeTile(): { heat: Float64Array; exchangeHalos(): Promise<unknown> } {
  const heat = new Float64Array((rows + 2) * width);
  if (grid.coordinates[0] === 0) heat.fill(100, 0, width);
  const line = (axis: number, at: number): View =>
    subarray(heat, {
      shape: [rows + 2, width],
      start: [1, 1].with(axis, at),
      size: [rows, columns].with(axis, 1),
    });
  const moves = [rows, columns].flatMap((last, axis) => [
    { ...grid.shift(axis, +1), edge: line(axis, last), halo: line(axis, 0) },
    { ...grid.shift(axis, -1), edge: line(axis, 1), halo: line(axis, last + 1) },
  ]);
  // Beyond the plate's edge a neighbour is NOBODY, and the halo keeps its temperature.
  const exchangeHalos = (): Promise<unknown> =>
    Promise.all(
      moves.flatMap(({ source, destination, edge, halo }) => [
        grid.irecv(halo, source),
        grid.isend(edge, destination),
      ]),
    );
  return { heat, exchangeHalos };
}

let [now, next] = [makeTile(), makeTile()];
const sum = new Float64Array(1);
for (let step = 0; step < steps; step++) {
  await now.exchangeHalos();
  const { heat } = now;
  sum[0] = 0;
  for (let row = 1; row <= rows; row++) {
    for (let i = row * width + 1; i <= row * width + columns; i++) {
      next.heat[i] = (heat[i - 1]! + heat[i + 1]! + heat[i - width]! + heat[i + width]!) / 4;
      sum[0] += next.heat[i]!;
    }
  }
  [now, next] = [next, now];
}

grid.allreduce(sum, sum, "sum");
if (grid.rank === 0) {
  const mean = (sum[0]! / cells ** 2).toFixed(6);
  console.log(`mean temperature ${mean} after ${steps} steps on ${grid.shape.join(" x ")} ranks`);
}
