// The build: node core/build/main.js [--scripts-only] [--if-missing] [--sanitize=LIST [TARGET...]]
//        or: node core/build/main.js --package [ARCHITECTURE...]
// It compiles the TypeScript into dist/, and then hands over to what it has compiled (build.ts).
import { accessSync, constants } from "node:fs";
import { createHash } from "node:crypto";
import { createServer } from "node:net";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { isBuilt } from "../loader/first-use.cjs";
import { compileScripts } from "./scripts.js";

const root = fileURLToPath(new URL("../../", import.meta.url));

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(`smc: cannot build: ${message}`);
  process.exit(1);
}

/** One build at a time. The lock is a socket with no file, so it cannot outlive its holder. */
async function lock() {
  const name = `\0smc-build-${createHash("sha1").update(root).digest("hex")}`;
  for (let tries = 0; ; tries++) {
    const server = createServer().unref();
    if (
      await new Promise((resolve) =>
        server.once("error", () => resolve(false)).listen(name, () => resolve(true)),
      )
    )
      return;
    if (tries === 0) console.error("smc: waiting for another build in the same folder");
    if (tries === 6000) fail(`another build in ${root} has not ended in 20 minutes`);
    await setTimeout(200);
  }
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    "scripts-only": { type: "boolean" },
    "if-missing": { type: "boolean" },
    package: { type: "boolean" },
    sanitize: { type: "string" },
  },
});
try {
  accessSync(root, constants.W_OK);
} catch {
  fail(`${root} is not writable. As its owner, run: npm run build (in that folder)`);
}
// For a git URL, npm installs in a temporary clone, and then again from what it packs of that.
if (process.env._PACOTE_NO_PREPARE_ && /\/git-clone[^/]*\/$/.test(root))
  values["scripts-only"] = true;
await lock();
if (!(values["if-missing"] && isBuilt())) {
  const esbuild = await import("esbuild").catch(() =>
    fail(`its dependencies are not installed. Run: npm install (in ${root})`),
  );
  await compileScripts(esbuild, root);
  /** @type {typeof import("./build.js")} */
  const { build } = await import(new URL("../../dist/build.js", import.meta.url).href);
  await build({
    goal: values.package ? "package" : values["scripts-only"] ? "scripts" : "native",
    sanitize: values.sanitize,
    targets: positionals,
  }).catch((error) => fail(error.status ? error.message : error.stack));
}
