/** The file that holds mpid's key. Whoever can read it can run anything as the daemon's user. */
import { createHash, randomBytes } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { messageOf, UserError } from "smc/plugin";

const FORMAT = "smc-mpid-key-1";
/** One handshake is enough to try guesses at leisure, so a password will not do. */
const FEWEST_CHARACTERS = 32;

export function keyPath(keyFile: string): string {
  return resolve(keyFile.replace(/^~(?=\/)/, () => homedir()));
}

export function readKey(path: string): Buffer {
  if (!existsSync(path)) {
    throw new UserError(
      `there is no key at ${path}. \`smc daemon\` makes one; every host needs a copy of the same`,
    );
  }
  const { uid, mode } = statSync(path);
  if (uid !== process.getuid!()) throw new UserError(`the key ${path} belongs to another user`);
  if (mode & 0o077)
    throw new UserError(`others have access to the key ${path}. Run: chmod 600 ${path}`);
  let text: string;
  try {
    text = readFileSync(path, "latin1").trim();
  } catch (error) {
    throw new UserError(`cannot read the key ${path}: ${messageOf(error)}`);
  }
  if (text.length < FEWEST_CHARACTERS) {
    throw new UserError(
      `the key ${path} is shorter than ${FEWEST_CHARACTERS} characters. Remove it, and \`smc daemon\` makes a new one`,
    );
  }
  return createHash("sha256").update(text, "latin1").digest();
}

/** True if it made one. Daemons that share a home folder may all start at once; one key wins. */
export function makeKeyIfMissing(path: string): boolean {
  if (existsSync(path)) return false;
  const draft = `${path}.${randomBytes(6).toString("hex")}`;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(draft, `${FORMAT} ${randomBytes(32).toString("hex")}\n`, { mode: 0o600 });
    linkSync(draft, path);
    return true;
  } catch (error) {
    if (existsSync(path)) return false;
    throw new UserError(`cannot make a key at ${path}: ${messageOf(error)}`);
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}
