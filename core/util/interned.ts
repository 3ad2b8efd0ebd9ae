/** Gives the same value for all that are equal, so that a job's many copies take the room of one. */
export function interning<Value>(keyOf: (value: Value) => string): (value: Value) => Value {
  const known = new Map<string, Value>();
  return (value) => {
    const key = keyOf(value);
    return known.get(key) ?? (known.set(key, value), value);
  };
}
