/** What is wrong with a schedule. */
export class Flaw extends Error {
  constructor(
    message: string,
    /** Whose schedules show it. */
    readonly ranks: readonly number[] = [],
  ) {
    super(message);
  }
}
