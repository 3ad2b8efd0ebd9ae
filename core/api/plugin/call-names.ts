/** The names under which calls are recorded. A large-count form goes by its function's. */
export async function callNames(): Promise<string[]> {
  const { functions } = await import("../../../native/bindings/functions/index.js");
  return functions.map(({ name }) => `MPI_${name}`);
}
