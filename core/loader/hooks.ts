/** The module hooks for a Node that has no `registerHooks`. They run in a thread, and only for `import`. */
import type { LoadHook, ResolveHook } from "node:module";
import { fileURLToPath } from "node:url";
import { alternatives, ownModules, splitImporter } from "./resolution.js";
import { compile, formatOf } from "./typescript.js";

export const resolve: ResolveHook = async (specifier, context, next) => {
  const [wanted, parentURL] = splitImporter(specifier) ?? [];
  if (wanted) return resolve(wanted, { ...context, parentURL }, next);
  const url = ownModules.get(specifier);
  if (url) return { url, shortCircuit: true };
  try {
    return await next(specifier, context);
  } catch (error) {
    for (const alternative of alternatives(specifier)) {
      const found = await Promise.resolve(next(alternative, context)).catch(() => undefined);
      if (found) return found;
    }
    throw error;
  }
};

export const load: LoadHook = async (url, context, next) => {
  const format = formatOf(url);
  if (!format) return next(url, context);
  return { format, source: await compile(fileURLToPath(url), format), shortCircuit: true };
};
