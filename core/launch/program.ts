/** From the program that a user names to the command that starts a rank. */
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, UserError } from "../errors.js";
import { builtScript } from "../paths.js";
import type { Program } from "./channel.js";

function whyNot(path: string, access: number): string | undefined {
  try {
    accessSync(path, access);
    return statSync(path).isDirectory() ? "it is a folder" : undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export function commandFor({ path, args }: Program): string[] {
  const refuse = (reason: string): UserError => new UserError(`cannot run ${path}: ${reason}`);
  if (/\.(m?ts|[cm]?js)$/.test(path)) {
    const reason = whyNot(path, constants.R_OK);
    if (reason) throw refuse(reason);
    return [
      process.execPath,
      "--import",
      pathToFileURL(builtScript("preload.js")).href,
      resolve(path),
      ...args,
    ];
  }

  // As other MPIs do, look in the working directory after PATH.
  const folders = (process.env.PATH ?? "/usr/bin:/bin").split(delimiter);
  if (
    !path.includes("/") &&
    folders.some((folder) => !whyNot(resolve(folder, path), constants.X_OK))
  )
    return [path, ...args];
  const reason = whyNot(path, constants.X_OK);
  if (!reason) return [path.includes("/") ? path : `./${path}`, ...args];
  if (whyNot(path, constants.F_OK))
    throw refuse(path.includes("/") ? reason : "it is neither on PATH nor in this folder");
  throw refuse(
    /\.(c|cc|cpp|f|f90)$/i.test(path)
      ? "it is source code. Compile it first, as with `smc cc`"
      : "it is not executable",
  );
}
