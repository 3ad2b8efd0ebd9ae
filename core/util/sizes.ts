/** Sizes as people write them. K, M and G are powers of 1024. */

/** 1024 bytes. */
export const KIB = 1024;
/** 1024 KIB. */
export const MIB = 1024 * KIB;

const units = { G: 1024 * MIB, M: MIB, K: KIB };

/** Reads "4096", "64k", "1.5M" or "2 GiB"; anything else gives undefined. */
export function parseSize(text: string): number | undefined {
  const [, digits, unit] =
    /^(\d+(?:\.\d+)?)\s*(?:([KMG])I?)?B?$/.exec(text.trim().toUpperCase()) ?? [];
  const bytes = Number(digits) * (unit ? units[unit as keyof typeof units] : 1);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Formats a size, such as 64K. It is exact, so it can be pasted into a config file. */
export function formatSize(bytes: number): string {
  const unit = Object.entries(units).find(([, size]) => bytes > 0 && bytes % size === 0);
  return unit ? `${bytes / unit[1]}${unit[0]}` : String(bytes);
}
