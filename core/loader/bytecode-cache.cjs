// The command's bytecode in the user's own cache. The prebuilt package comes with none, since it
// suits only one release of Node and one path, and the install may be read-only.
const fs = require("node:fs");
const { dirname, join } = require("node:path");

/** @param {string} path @param {Buffer} bytes */
function save(path, bytes) {
  // Hosts that share a folder may all come here at once.
  const draft = `${path}.${Math.random().toString(36).slice(2)}`;
  fs.mkdirSync(dirname(path), { recursive: true });
  try {
    fs.writeFileSync(draft, bytes, { mode: 0o644, flag: "wx" });
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

/** Bytecode is code, so another user's file does not count. @param {string} path */
function readOwn(path) {
  try {
    return fs.statSync(path).uid === process.geteuid?.() ? fs.readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Loading node:crypto would cost a part of what the cache saves. @param {string} text */
function shortHash(text) {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) >>> 0;
  return hash.toString(36);
}

/** Bytecode has only the functions that have run, so each command has its own. @param {string} source */
function fileFor(source) {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const [, , command = ""] = process.argv;
  const cache = XDG_CACHE_HOME || (HOME && join(HOME, ".cache"));
  if (!cache || !/^[a-z]+$/.test(command)) return undefined;
  // Root may have been given the HOME of a user, who could not use folders that root makes there.
  const owner = fs.statSync(XDG_CACHE_HOME ? dirname(cache) : (HOME ?? ""), {
    throwIfNoEntry: false,
  });
  if (!owner || (process.geteuid?.() === 0 && owner.uid !== 0)) return undefined;
  const name = [command, process.version, process.arch, shortHash(source)].join("-");
  return join(cache, "smc/bytecode", name);
}

/**
 * Any failure here only makes the next start slower.
 * @param {string} source @param {string} text
 * @param {(text: string, cachedData?: Buffer) => import("node:vm").Script} start
 */
function startFromCache(source, text, start) {
  let file;
  try {
    file = fileFor(source);
  } catch {
    // The home folder is out of reach.
  }
  if (!file) return start(text);
  // V8 tells another source only by its length. The last line of this one is a hash of the rest.
  const heading = Buffer.from(`${source}${text.slice(text.lastIndexOf("\n", text.length - 2))}`);
  const saved = readOwn(file);
  const fits = saved?.subarray(0, heading.length).equals(heading);
  const script = start(text, fits ? saved?.subarray(heading.length) : undefined);
  if (fits && !script.cachedDataRejected) return script;
  process.on("exit", (status) => {
    try {
      if (status === 0) save(file, Buffer.concat([heading, script.createCachedData()]));
    } catch {
      // The cache is read-only, or full.
    }
  });
  return script;
}

module.exports = { save, startFromCache };
