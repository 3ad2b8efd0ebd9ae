/** Reads the files that users type, however their editor saved them. */
import { readFileSync } from "node:fs";
import { messageOf, UserError } from "./errors.js";

/** Without a byte-order mark, UTF-16 shows in the zero byte of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** The text, with no byte-order mark, and with "\n" and plain spaces only. */
export function readTextFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new UserError(`cannot read ${path}: ${messageOf(error)}`);
  }
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes("\0")) throw new UserError(`${path} is not text in UTF-8 or UTF-16`);
  return text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ").replaceAll("\ufeff", "");
}

/** A file's non-empty lines, without their comments. */
export function linesOf(path: string): { text: string; where: string }[] {
  return readTextFile(path)
    .split("\n")
    .map((line, index) => ({ text: line.replace(/#.*/, "").trim(), where: `${path}:${index + 1}` }))
    .filter(({ text }) => text !== "");
}
