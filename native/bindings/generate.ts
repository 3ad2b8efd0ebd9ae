export function generateBindings() {
  return { sources: {} as Record<string, string>, headers: {} as Record<string, string> };
}
