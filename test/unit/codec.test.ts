import { expect } from "chai";
import fc from "fast-check";
import { Decoder, encode } from "../../core/control/codec.js";
import { enums, fromRank, messages, records, toRank } from "../../core/control/messages.js";
import { execute, succeeded } from "../support/smc.js";
import { nativeTest, SEED } from "./native.js";

const HEADER_BYTES = 8;
const structures = { ...records, ...messages };
const numberOf = (kind) => Object.keys(messages).indexOf(kind);
const hex = (bytes) => `x${Buffer.from(bytes).toString("hex")}`;

/** Any value of a type in the tables. Only an agent sends Infinity. */
function arbitrary(type, u64) {
  if (type.endsWith("[]")) return fc.array(arbitrary(type.slice(0, -2), u64), { maxLength: 4 });
  if (type in enums) return fc.constantFrom(...enums[type]);
  if (type in structures) {
    const fields = Object.entries(structures[type]).map(([name, it]) => [name, arbitrary(it, u64)]);
    return fc.record(Object.fromEntries(fields), { noNullPrototype: true });
  }
  // The longer ones outgrow the encoder's first buffer.
  const bytes = fc.oneof(fc.uint8Array(), fc.uint8Array({ maxLength: 1500, size: "max" }));
  const string = fc.string({ unit: "binary" });
  return {
    i32: fc.integer(),
    u64,
    bool: fc.boolean(),
    string,
    bytes: bytes.map((it) => Buffer.from(it)),
  }[type];
}

/** The model: a value as the words that codec.cc reads and prints. */
function wordsOf(type, value) {
  if (type.endsWith("[]"))
    return [value.length, ...value.flatMap((item) => wordsOf(type.slice(0, -2), item))];
  if (type in enums) return [enums[type].indexOf(value)];
  if (type in structures)
    return Object.entries(structures[type]).flatMap(([name, it]) => wordsOf(it, value[name]));
  if (type === "string" || type === "bytes") return [hex(value)];
  return [value === Infinity ? 2n ** 64n - 1n : BigInt(value)];
}

const samplesOf = (table, u64) =>
  Object.keys(table).flatMap((kind) =>
    fc.sample(arbitrary(kind, u64), { seed: SEED, numRuns: 30 }).map((value) => ({ kind, value })),
  );

function frame(number, body, length = body.length) {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(length, 0);
  header.writeUInt32LE(number, 4);
  return Buffer.concat([header, body]);
}

/** The body without its last byte, without its second half, and without anything. */
const truncations = (body) =>
  body.length === 0 ? [] : [-1, body.length >> 1, 0].map((end) => body.subarray(0, end));

const decoded = (bytes) => [...new Decoder().feed(bytes)];

describe("the control codec", () => {
  let program;
  before(async () => {
    const lists = [`-DFROM_RANK=${Object.keys(fromRank)}`, `-DTO_RANK=${Object.keys(toRank)}`];
    program = await nativeTest("codec", lists);
  });

  async function engine(requests) {
    const input = requests.map((words) => `${words.join(" ")}\n`).join("");
    const answers = succeeded(await execute(program, [], { input })).stdout.split("\n");
    expect(answers).to.have.length(requests.length + 1);
    return answers.slice(0, -1).map((line) => line.trim());
  }

  describe("from an agent to a rank", () => {
    let samples;
    before(() => {
      samples = samplesOf(toRank, fc.oneof(fc.maxSafeNat(), fc.constant(Infinity)));
      for (const it of samples) it.body = encode(it.kind, it.value).subarray(HEADER_BYTES);
    });

    it("heads each message with its length and kind", () => {
      for (const { kind, value, body } of samples)
        expect(hex(encode(kind, value))).to.equal(hex(frame(numberOf(kind), body)));
    });

    it("carries every value of every message", async () => {
      const read = await engine(samples.map((it) => ["decode", numberOf(it.kind), hex(it.body)]));
      for (const [i, { kind, value }] of samples.entries())
        expect(read[i], kind).to.equal(wordsOf(kind, value).join(" "));
    });

    it("refuses a truncated message, and a length beyond its end", async () => {
      const requests = samples.flatMap(({ kind, body }) =>
        truncations(body).map((part) => ["decode", numberOf(kind), hex(part)]),
      );
      requests.push(["decode", numberOf("Ready"), "xffffffff00"]);
      expect([...new Set(await engine(requests))]).to.deep.equal(["refused"]);
    });
  });

  describe("from a rank to its agent", () => {
    let samples;
    before(async () => {
      samples = samplesOf(fromRank, fc.maxSafeNat());
      const bodies = await engine(
        samples.map(({ kind, value }) => ["encode", numberOf(kind), ...wordsOf(kind, value)]),
      );
      for (const [i, it] of samples.entries()) it.body = Buffer.from(bodies[i].slice(1), "hex");
    });

    it("carries every value of every message, however the stream is divided", () => {
      const stream = Buffer.concat(samples.map(({ kind, body }) => frame(numberOf(kind), body)));
      const sent = samples.map(({ kind, value }) => ({ kind, ...value }));
      const chunkSizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
      const arrives = (sizes) => {
        const [decoder, received] = [new Decoder(), []];
        for (let at = 0, i = 0; at < stream.length; i++)
          received.push(...decoder.feed(stream.subarray(at, (at += sizes[i % sizes.length]))));
        expect(received).to.deep.equal(sent);
      };
      const examples = [[[1]], [[stream.length]]];
      fc.assert(fc.property(chunkSizes, arrives), { seed: SEED, numRuns: 8, examples });
    });

    it("refuses a truncated message, and a length beyond its end", () => {
      for (const { kind, body } of samples) {
        for (const part of truncations(body))
          expect(() => decoded(frame(numberOf(kind), part)), kind).to.throw("cut short");
      }
      const endless = frame(numberOf("Opened"), Buffer.from("ffffffff00", "hex"));
      expect(() => decoded(endless)).to.throw("cut short");
    });

    it("refuses a kind that no rank sends, a huge frame, and a number outside an enum", () => {
      const empty = Buffer.alloc(0);
      for (const number of [...Object.keys(toRank).map(numberOf), Object.keys(messages).length])
        expect(() => decoded(frame(number, empty))).to.throw("no known kind");
      expect(() => decoded(frame(numberOf("Note"), empty, 2 ** 31))).to.throw("no known kind");

      const body = Buffer.from(samples.find(({ kind }) => kind === "ScheduleQuery").body);
      body.writeInt32LE(enums.Operation.length);
      expect(() => decoded(frame(numberOf("ScheduleQuery"), body))).to.throw("unknown Operation");
    });
  });
});
