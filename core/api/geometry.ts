/** The arithmetic of a Cartesian grid. */
import { refuse, shown } from "./error.js";
import { NOBODY } from "./point-to-point.js";

/** The `count` factors of `product`, largest first and none above `most`, whose largest is least. */
function evenFactors(product: number, count: number, most = product): number[] | undefined {
  if (count === 0) return product === 1 ? [] : undefined;
  for (let factor = 1; factor <= most; factor++) {
    const rest =
      product % factor === 0 &&
      factor ** count >= product &&
      evenFactors(product / factor, count - 1, factor);
    if (rest) return [factor, ...rest];
  }
  return undefined;
}

export class Geometry {
  private constructor(
    readonly shape: readonly number[],
    private readonly periodic: readonly boolean[],
  ) {}

  static fit(
    ranks: number,
    wanted: readonly number[],
    periodic: boolean | readonly boolean[],
  ): Geometry {
    if (!wanted.every((extent) => Number.isInteger(extent) && extent >= 0))
      refuse("grid", `the shape [${wanted.join(", ")}] must be whole numbers from 0`);
    const wraps = typeof periodic === "boolean" ? wanted.map(() => periodic) : periodic;
    if (wraps.length !== wanted.length)
      refuse("grid", `periodic has ${wraps.length} entries for ${wanted.length} axes`);
    const fixed = wanted.reduce((product, extent) => product * (extent || 1), 1);
    const chosen =
      ranks % fixed === 0 &&
      evenFactors(ranks / fixed, wanted.filter((extent) => extent === 0).length);
    if (!chosen) refuse("grid", `${ranks} ranks don't make a grid of [${wanted.join(", ")}]`);
    return new Geometry(Object.freeze(wanted.map((extent) => extent || chosen.shift()!)), [
      ...wraps,
    ]);
  }

  only(axes: readonly number[]): Geometry {
    const kept = (_: unknown, axis: number): boolean => axes.includes(axis);
    return new Geometry(Object.freeze(this.shape.filter(kept)), this.periodic.filter(kept));
  }

  checkAxis(call: string, axis: number): void {
    if (!Number.isInteger(axis) || !(axis in this.shape))
      refuse(call, `the axis is ${shown(axis)}, but the grid has ${this.shape.length}`);
  }

  coordinatesOf(rank: number): number[] {
    const below = (axis: number): number =>
      this.shape.slice(axis + 1).reduce((product, extent) => product * extent, 1);
    return this.shape.map((extent, axis) => Math.floor(rank / below(axis)) % extent);
  }

  rankAt(coordinates: readonly number[]): number {
    if (coordinates.length !== this.shape.length || !coordinates.every(Number.isInteger)) {
      refuse(
        "rankAt",
        `[${coordinates.join(", ")}] is no place in a grid of ${this.shape.length} axes`,
      );
    }
    let rank = 0;
    for (const [axis, extent] of this.shape.entries()) {
      const place = coordinates[axis]!;
      if (!this.periodic[axis] && (place < 0 || place >= extent)) return NOBODY;
      rank = rank * extent + (((place % extent) + extent) % extent);
    }
    return rank;
  }
}
