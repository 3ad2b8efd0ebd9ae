/** The two ranks that check a protocol. The arguments are the least and the most bytes to send. */
import { createCipheriv } from "node:crypto";
import { init, MpiError, strided } from "smc";

const world = init();
const { rank } = world;
const peer = 1 - rank;
const [least, most] = process.argv.slice(2).map(Number) as [number, number];
const middle = Math.min(most, 2 * least + 100_003);
const IN_FLIGHT = 12;

/** Both ends of the range, and odd sizes in between. */
const sizes = [most];
for (let above = 0; least + above < most; above = 5 * above + 1) sizes.push(least + above);

/** Stretches of text and of noise, which differ with `seed`. */
function contents(bytes: number, seed: number): Buffer {
  const text = Buffer.alloc(bytes, `${bytes} bytes, number ${seed}.`);
  const noise = createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16));
  const stretch = Math.ceil(bytes / 5);
  for (let at = (seed % 2) * stretch; at < bytes; at += 2 * stretch)
    text.set(noise.update(text.subarray(at, at + stretch)), at);
  return text;
}

let current = "";

function expect(holds: boolean, bytes: number): void {
  if (!holds) world.abort(1, `${current}: a message of ${bytes} bytes has changed on the way`);
}

async function test(title: string, run: () => void | Promise<void>): Promise<void> {
  current = title;
  await run();
  world.barrier();
  if (rank === 0) console.log(`${"ok".padEnd(12)} ${title}`);
}

await test("to a receive that is posted", async () => {
  for (const bytes of sizes) {
    const into = Buffer.alloc(bytes + 1);
    const received = world.irecv(into, peer);
    world.barrier();
    await world.isend(contents(bytes, rank), peer);
    expect(
      (await received).count === bytes &&
        into.subarray(0, bytes).equals(contents(bytes, peer)) &&
        into[bytes] === 0,
      bytes,
    );
  }
});

await test("before its receive, and synchronous", async () => {
  for (const bytes of sizes) {
    for (const send of ["isend", "issend"] as const) {
      const sent = world[send](contents(bytes, rank), peer);
      const into = Buffer.alloc(world.probe(peer).bytes);
      world.recv(into, peer);
      await sent;
      expect(into.equals(contents(bytes, peer)), bytes);
    }
  }
});

await test("many at once, received in another order", async () => {
  const tags = Array.from({ length: IN_FLIGHT }, (_, tag) => tag);
  const sent = tags.map((tag) => world.isend(contents(middle, 2 * tag + rank), peer, tag));
  const received = tags.toReversed().map(async (tag) => {
    const into = Buffer.alloc(middle);
    await world.irecv(into, peer, tag);
    expect(into.equals(contents(middle, 2 * tag + peer)), middle);
  });
  await Promise.all([...sent, ...received]);
});

await test("from and into scattered data", async () => {
  const everyOther = { offset: 0, count: middle, stride: 2 };
  const [wide, into] = [contents(2 * middle, rank), Buffer.alloc(middle)];
  await Promise.all([world.isend(strided(wide, everyOther), peer), world.irecv(into, peer)]);
  const theirs = contents(2 * middle, peer);
  expect(
    into.every((byte, index) => byte === theirs[2 * index]),
    middle,
  );

  const back = Buffer.alloc(2 * middle);
  await Promise.all([world.isend(into, peer), world.irecv(strided(back, everyOther), peer)]);
  expect(
    back.every((byte, index) => byte === (index % 2 ? 0 : wide[index])),
    middle,
  );
});

await test("into too little room", async () => {
  for (const room of middle > 0 ? [0, middle >> 1, middle - 1] : []) {
    const into = Buffer.alloc(middle);
    const outcome = world.irecv(into.subarray(0, room), peer).catch((error: unknown) => error);
    await world.isend(contents(middle, rank), peer);
    const kept = Buffer.concat([contents(middle, peer).subarray(0, room)], middle);
    expect((await outcome) instanceof MpiError && into.equals(kept), middle);
  }
});

await test("reduced as it arrives", () => {
  // Some algorithms send the whole vector, and some half of it.
  for (const count of [middle >> 3, middle >> 2]) {
    const values = Float64Array.from({ length: count }, (_, index) => index * (rank + 1));
    const sums = new Float64Array(count);
    world.allreduce(values, sums, "sum");
    expect(
      sums.every((sum, index) => sum === 3 * index),
      sums.byteLength,
    );
  }
});
