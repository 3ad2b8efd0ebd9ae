/** Figures as people read them. */

/** As the trace and the timing reports give it: 0.0ns, 79.6us, 38.8ms, 1.0s. */
export function duration(nanoseconds: number): string {
  if (nanoseconds < 999.95) return `${nanoseconds.toFixed(1)}ns`;
  if (nanoseconds < 999.95e3) return `${(nanoseconds / 1e3).toFixed(1)}us`;
  if (nanoseconds < 999.95e6) return `${(nanoseconds / 1e6).toFixed(1)}ms`;
  return `${(nanoseconds / 1e9).toFixed(1)}s`;
}

function scaled(value: number, step: number, units: readonly string[]): string {
  let unit = 0;
  for (; Math.abs(value) >= step - 0.5 && unit < units.length - 1; unit++) value /= step;
  return `${Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3))} ${units[unit]}`;
}

export const time = (seconds: number): string =>
  seconds === 0 ? "0 s" : scaled(seconds * 1e9, 1000, ["ns", "us", "ms", "s"]);

export const volume = (bytes: number): string =>
  scaled(bytes, 1024, ["B", "KiB", "MiB", "GiB", "TiB"]);

export const percent = (share: number): string => `${Math.round(100 * share)}%`;

export const count = (number: number): string => String(number).replace(/\B(?=(\d{3})+$)/g, ",");

/** "1 call", "2,000 calls" */
export const counted = (number: number, noun: string): string =>
  `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
