import { expect } from "chai";
import { script } from "../support/programs.js";
import { job, lines, scratch, smc, succeeded } from "../support/smc.js";
import { algorithms } from "./catalogue.js";

const HEAD = 'import * as smc from "smc/plugin";\n';
const define = (operation, name, body, extra = "") =>
  `export const ${name} = smc.${operation}({ name: "${name}", ${extra} schedule({ rank, size, root, hosts, input, output }, s) { ${body} } });\n`;

/** Right up to 4 ranks. */
const DOUBLING = `let sum = input;
  for (let d = 1; d < Math.min(size, 4); d *= 2) { s.round(s.send(rank ^ d, sum), s.reduce(rank ^ d, output, { own: sum })); sum = output; }
  s.round(s.copy(sum, output));`;
const POWERS = "needs: { shape: ({ size }) => (size & (size - 1)) === 0 },";
/** Each rank adds the others' vectors in the order given. */
const inOrder = (
  order,
) => `const all = s.scratch(input, size), others = smc.range(size - 1, rank + 1);
  s.round(s.copy(input, all.block(rank)), others.map((it) => [s.send(it, input), s.recv(it, all.block(it))]));
  ${order}.forEach((it, i) => s.round(i === 0 ? s.copy(all.block(it), output) : s.combine(output, output, all.block(it))));`;

const flawed = {
  incomplete: [
    "allreduce",
    DOUBLING,
    /8 ranks, a non-commutative operation:\n +rank 0: output\[0\] holds input\[0\] of ranks 0 \+ 1 \+ 2 \+ 3, but it should hold input\[0\] of ranks 0 \+ 1 \+ 2 \+ 3 \+ 4/,
    POWERS,
  ],
  unordered: [
    "allreduce",
    inOrder("smc.range(size).reverse()"),
    /2 ranks, a non-commutative operation:\n.* of ranks 1 \+ 0, but it should hold .* 0 \+ 1\n/,
  ],
  rounding: [
    "allreduce",
    inOrder("smc.range(size, rank)"),
    /3 ranks.*\n +ranks would round differently/,
    "needs: { commutative: true },",
  ],
  regrouped: [
    "allreduce",
    inOrder("smc.range(size)"),
    /4 ranks.*\n.*not reproducible.*\(\(\(0 \+ 1\) \+ 2\) \+ 3\).*\(\(0 \+ 1\) \+ \(2 \+ 3\)\)/,
    "reproducible: true,",
  ],
  // With messages this would end: rank 1 could have the block before rank 2 comes to it.
  lagging: [
    "bcast",
    `const others = smc.range(size).filter((it) => it !== root);
    if (rank === others[1]) s.round(s.recv(others[0]));
    s.round(rank === root ? s.publish(output) : s.read(root, output));
    if (rank === others[0] && size > 2) s.round(s.send(others[1]));`,
    /3 ranks, root 0:\n +deadlock[^]*rank 0 waits in round 1 to publish output\[0\]/,
  ],
  unpublished: [
    "bcast",
    "s.round(rank === root ? s.publish(output) : s.recv(root, output));",
    /2 ranks, root 0:\n.*publish goes with read and reduceFrom alone/,
  ],
  racing: [
    "bcast",
    "if (size > 1) s.round(s.send(rank + 1, output), s.recv(rank - 1, output));",
    /2 ranks, root 0:\n.*two steps race on output\[0\]/,
  ],
  rootless: [
    "bcast",
    "s.round(rank > 0 ? s.recv(0, output) : smc.range(size - 1, 1).map((it) => s.send(it, output)));",
    /2 ranks, root 1:\n.*reads output\[0\] before all of that is written/,
  ],
  uneven: [
    "bcast",
    "const half = output.split(2); if (size > 1) s.round(rank === root ? s.send(rank + 1, half(0)) : s.recv(root, half(1)));",
    /2 ranks.*\n.*whose size can differ/,
  ],
  hasty: [
    "barrier",
    "s.round(s.send(rank + 1), s.recv(rank - 1));",
    /3 ranks:\n +rank 0 can leave without word from rank 1/,
  ],
  blocked: [
    "barrier",
    "if (size > 1) { s.round(s.send(rank + 1)); s.round(s.recv(rank - 1)); }",
    /2 ranks:\n +deadlock.*\n +rank 0 waits in round 1 to send to 1\n +rank 1 waits in round 1 to send to 0\n +rank 0:\n +round 1: send to 1\n +round 2: recv from 1\n/,
  ],
  parochial: [
    "barrier",
    "s.round(smc.range(size).map((it) => hosts[it] === hosts[rank] && [s.send(it), s.recv(it)]));",
    /2 ranks, on hosts 0 1:/,
  ],
  throwing: [
    "gather",
    "s.round(s.copy(input, output.blocks(size, 1)));",
    /1 rank, root 0:\n +rank 0: output\[0\] has 1 blocks, and not 1 from number 1\n +at .*mine\.ts:\d+/,
  ],
  unswapped: [
    "neighborAlltoall",
    "const { sources: to } = arguments[0]; s.round(to.map((it, i) => it >= 0 && [s.send(it, input.block(i)), s.recv(it, output.block(i))]));",
    /1 rank, a periodic grid of 1:/,
  ],
};

describe("smc verify", () => {
  it("proves every built-in algorithm", async function () {
    // SMC_TEST_RANKS=64 is the whole proof.
    const most = Number(process.env.SMC_TEST_RANKS ?? 10);
    this.timeout(0);
    const { stdout } = succeeded(
      await smc(["verify", "--max-ranks", most], { seconds: 100 + most * most }),
    );
    expect(lines(stdout).map((line) => line.replace(/ \(\d+ cases\)$/, ""))).to.have.members(
      algorithms.map((it) => `${it.operation} ${it.name}: proved on 1 to ${most} ranks`),
    );
  });

  describe("prints the smallest case", () => {
    let result;
    before(async () => {
      const source = Object.entries(flawed).map(([name, [operation, body, , extra]]) =>
        define(operation, name, body, extra),
      );
      result = await smc(["verify", "mine.ts"], {
        cwd: scratch({ "mine.ts": HEAD + source.join("") }),
      });
    });

    it("and fails", () => expect(result.status).to.equal(1));
    for (const [name, [, , expected]] of Object.entries(flawed)) {
      it(`of an algorithm that is ${name}`, () => {
        const section = result.stdout.split(/^(?=\S)/m).find((it) => it.includes(` ${name}: `));
        expect(section).to.match(new RegExp(`^\\w+ ${name}: wrong for ${expected.source}`));
      });
    }
  });

  it("refuses what it cannot verify", async () => {
    const cwd = scratch({ "empty.ts": "export const x = 1;" });
    for (const [words, message] of [
      [["absent.ts"], /absent\.ts: there is no such file/],
      [["empty.ts"], /exports neither/],
      [["--only", "allreduce=rign"], /Did you mean "ring"/],
      [["--max-ranks", "0"], /--max-ranks: found "0"/],
    ]) {
      const { status, stderr } = await smc(["verify", ...words], { cwd });
      expect(stderr).to.match(message);
      expect(status).to.equal(2);
    }
  });
});

describe("a user's algorithm in a job", () => {
  const cwd = scratch({
    "mine.ts": HEAD + define("allreduce", "small", DOUBLING),
    ".smcrc": "plugins: { ./mine.ts: true }\nalgorithms: { allreduce: small }",
  });
  const app = script(
    'const x = Int32Array.of(1); world.allreduce(x, x, "sum"); console.log(x[0]);',
  );

  it("runs on a shape for which it is right", async () => {
    const { stdout, report } = await job(["-n", 2, app], { cwd });
    expect(stdout).to.equal("2\n2\n");
    expect(report.algorithms.allreduce).to.deep.equal({ small: 2 });
  });

  it("is stopped before it runs on one for which it is wrong", async () => {
    const { status, stdout, stderr } = await smc(["run", "-n", 3, app], { cwd });
    expect(stderr).to.match(/plugin mine\.ts: allreduce small is wrong for 3 ranks.*in place:\n/);
    expect([status, stdout]).to.deep.equal([1, ""]);
  });
});
