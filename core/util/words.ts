/** Words as users type them, and as a shell reads and writes them. Nothing is ever expanded. */
import { UserError } from "./errors.js";

/** Quotes one word for sh, csh and similar shells. */
export function quoteWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Splits at white space, except within quotes or after a backslash. */
export function splitWords(text: string, source: string): string[] {
  const part = /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)|([^\s'"\\]+)/gs;
  const word = new RegExp(`(?:${part.source})+`, "gs");
  if (text.replace(word, "").trim() !== "")
    throw new UserError(`${source}: a quote is not closed in: ${text}`);
  const unquote = (_: string, single?: string, double?: string, ...bare: string[]): string =>
    single ?? double?.replace(/\\(["\\$`])/g, "$1") ?? bare[0] ?? bare[1]!;
  return (text.match(word) ?? []).map((quoted) => quoted.replace(part, unquote));
}

/** Splits at commas and white space, except within brackets. */
export function splitList(text: string): string[] {
  return text.match(/(?:\[[^[\]]*\]|[^\s,])+/g) ?? [];
}

/** Reads 1, true, yes or on, and their opposites; anything else gives undefined. */
export function yesOrNo(text: string): boolean | undefined {
  if (/^(1|true|yes|on)$/i.test(text)) return true;
  return /^(0|false|no|off)$/i.test(text) ? false : undefined;
}
