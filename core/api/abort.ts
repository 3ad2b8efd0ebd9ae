/** One listener for each signal, however many operations it is given to. Node warns of more than ten. */
const reactions = new WeakMap<AbortSignal, Set<() => void>>();

/** Gives the function that takes it back. */
export function onAbort(signal: AbortSignal, react: () => void): () => void {
  let all = reactions.get(signal);
  if (!all) {
    const made = (all = new Set<() => void>());
    reactions.set(signal, made);
    signal.addEventListener("abort", () => made.forEach((it) => it()), { once: true });
  }
  all.add(react);
  return () => all.delete(react);
}
