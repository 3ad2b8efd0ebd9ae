/** Whole numbers as printable text, with five bits in each character, low ones first. */

/** Added to a digit that is not a number's last. */
const MORE = 32;
const ZERO = "0".charCodeAt(0);

export function packNumbers(numbers: readonly number[]): string {
  const codes: number[] = [];
  for (let number of numbers) {
    for (; number >= MORE; number = Math.floor(number / MORE))
      codes.push(ZERO + MORE + (number % MORE));
    codes.push(ZERO + number);
  }
  return Buffer.from(codes).toString("latin1");
}

export function unpackNumbers(codes: Uint8Array): number[] {
  const numbers: number[] = [];
  for (let at = 0, number = 0, scale = 1; at < codes.length; at++) {
    const digit = codes[at]! - ZERO;
    number += (digit & (MORE - 1)) * scale;
    scale *= MORE;
    if (digit >= MORE) continue;
    numbers.push(number);
    number = 0;
    scale = 1;
  }
  return numbers;
}
