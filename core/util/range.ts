/** The whole numbers from `first`, `count` of them. */
export function range(count: number, first = 0): number[] {
  const numbers: number[] = [];
  while (numbers.length < count) numbers.push(first + numbers.length);
  return numbers;
}
