/** The last part of `smc plugins check`: a job that sends messages of every protocol's sizes. */
import { init } from "smc";

const world = init();
const [left, right] = [(world.rank + world.size - 1) % world.size, (world.rank + 1) % world.size];

function message(bytes: number, from: number): Buffer {
  return Buffer.alloc(bytes, `${bytes} bytes from rank ${from}.`);
}

for (let bytes = 0; bytes < 4 << 20; bytes = 3 * bytes + 1) {
  for (const send of ["isend", "issend"] as const) {
    const received = Buffer.alloc(bytes);
    await Promise.all([
      world[send](message(bytes, world.rank), right),
      world.irecv(received, left),
    ]);
    if (!received.equals(message(bytes, left)))
      world.abort(1, `a message of ${bytes} bytes from rank ${left} has changed on the way`);
  }
}
