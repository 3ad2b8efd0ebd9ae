/** Reads Hydra's -configfile and Open MPI's --app: a command line with a program on each line. */
import { UserError } from "../../util/errors.js";
import { readTextFile } from "../../util/text-file.js";
import { splitWords } from "../../util/words.js";

/** A comment begins at a word that is not quoted. */
const withoutComment = (line: string): string =>
  line.replace(/('[^']*'|"(?:\\.|[^"\\])*"|\\.)|(?:^|\s)#.*/g, (_, quoted = "") => quoted);

/** The words that the same job would have on a command line. */
export function wordsOfProgramFile(path: string): string[] {
  const programs: string[][] = [];
  let continued = "";
  for (const [index, line] of [...readTextFile(path).split("\n"), ""].entries()) {
    const text = continued + withoutComment(line);
    const goesOn = /\\\s*$/.exec(text);
    continued = goesOn ? `${text.slice(0, goesOn.index)} ` : "";
    const words = goesOn ? [] : splitWords(text, `${path}:${index + 1}`);
    if (words[0] === ":") words.shift();
    if (words.at(-1) === ":") words.pop();
    if (words.length > 0) programs.push(words);
  }
  if (programs.length === 0) throw new UserError(`${path} has no program`);
  return programs.flatMap((words, index) => (index > 0 ? [":", ...words] : words));
}
