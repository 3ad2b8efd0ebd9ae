/** The module hooks for `registerHooks`, which serve both `import` and `require`. */
import type {
  LoadFnOutput,
  LoadHookContext,
  ResolveFnOutput,
  ResolveHookContext,
} from "node:module";
import { fileURLToPath } from "node:url";
import { firstThatResolves, ownModules, splitImporter } from "./resolution.js";
import { compileSync, formatOf } from "./typescript.js";

type Hook<Context, Output> = (
  subject: string,
  context: Context,
  next: (subject: string, context: Context) => Output,
) => Output;

export const resolve: Hook<ResolveHookContext, ResolveFnOutput> = (specifier, context, next) => {
  const [wanted, parentURL] = splitImporter(specifier) ?? [];
  if (wanted) return resolve(wanted, { ...context, parentURL }, next);
  const url = ownModules.get(specifier);
  if (url) return { url, format: "module", shortCircuit: true };
  return firstThatResolves(specifier, (it) => next(it, context));
};

export const load: Hook<LoadHookContext, LoadFnOutput> = (url, context, next) => {
  const format = formatOf(url);
  if (!format) return next(url, context);
  return { format, source: compileSync(fileURLToPath(url), format), shortCircuit: true };
};
