// What the workers of render.mjs run.

export interface Band {
  width: number;
  height: number;
  top: number;
  rows: number;
}

const CENTRE = { x: -0.7436, y: 0.1318 };
const SPAN = 0.012;
const MOST_STEPS = 1000;

function stepsToEscape(cx: number, cy: number): number {
  let steps = 0;
  for (let x = 0, y = 0; steps < MOST_STEPS && x * x + y * y < 4; steps++) {
    const next = x * x - y * y + cx;
    y = 2 * x * y + cy;
    x = next;
  }
  return steps;
}

export function render({ width, height, top, rows }: Band): Uint8Array {
  const scale = SPAN / width;
  return new Uint8Array(width * rows).map((_, at) => {
    const [column, row] = [at % width, top + Math.floor(at / width)];
    const steps = stepsToEscape(
      CENTRE.x + (column - width / 2) * scale,
      CENTRE.y + (row - height / 2) * scale,
    );
    return steps === MOST_STEPS ? 0 : 255 * Math.sqrt(steps / MOST_STEPS);
  });
}
