/** A proxy on loopback that mistreats the TCP connections of a job; see detour.c. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { compiled, cProgram } from "../../support/programs.js";
import { root, scratch, smc } from "../../support/smc.js";

const detour = [join(root, "test/devices/failover/detour.c"), "-rdynamic"];
export const trafficByProxy = () => compiled("traffic.c", detour);
export const programByProxy = (body) => cProgram(body, detour);

/** Gives a function that draws whole numbers from 0 to below its argument. */
export function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % limit;
  };
}

/**
 * Runs `smc run`, and strikes whenever `gap()` more bytes have passed, in any connection. A strike
 * is to "flip" a bit, to "reset" the connection, or to "stall" it: to swallow all that follows.
 */
export async function throughProxy(words, { strike, gap = () => Infinity, most = Infinity, env }) {
  let strikes = 0;
  let untilStrike = gap();
  const sockets = [];

  function relay(from, to, connection) {
    from.on("data", (chunk) => {
      if (connection.dead) return;
      for (; untilStrike < chunk.length && strikes < most; untilStrike += 1 + gap()) {
        strikes++;
        if (strike === "flip") {
          chunk[untilStrike] ^= 1 << (strikes % 8);
          continue;
        }
        connection.dead = true;
        to.write(chunk.subarray(0, untilStrike));
        if (strike === "reset") for (const socket of [from, to]) socket.resetAndDestroy();
        return void (untilStrike = gap());
      }
      untilStrike -= chunk.length;
      to.write(chunk);
    });
    from.on("close", () => connection.dead || to.end());
  }

  const kept = (socket) => (sockets.push(socket), socket.setNoDelay().on("error", () => {}));
  const server = createServer((caller) => {
    kept(caller).once("data", (first) => {
      const callee = kept(connect(first.readUInt16BE(), "127.0.0.1"));
      const connection = { dead: false };
      relay(caller, callee, connection);
      relay(callee, caller, connection);
      caller.emit("data", first.subarray(2));
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const file = join(scratch(), "report.json");
    const result = await smc(["run", "--report", file, ...words], {
      env: { ...env, PROXY_PORT: server.address().port },
    });
    return { ...result, strikes, report: JSON.parse(readFileSync(file, "utf8")) };
  } finally {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
}
