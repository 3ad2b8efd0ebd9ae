import { expect } from "chai";
import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expandBrackets } from "../../core/job/hosts/brackets.js";
import { readGroups } from "../../plugins/commands/scali/groups.js";
import * as lists from "../../core/job/hosts/lists.js";
import { place } from "../../core/job/placement.js";
import { frameOf, FrameReader } from "../../core/control/frames.js";
import { quoteWord, splitWords } from "../../core/util/words.js";
import { savedForms } from "../support/saved-forms.js";
import { scratch } from "../support/smc.js";

const parseHosts = (text, source) => lists.parseHosts(text, source, new Map());
const readHostFile = (path) => lists.readHostFile(path, new Map());

const file = (content) => join(scratch({ list: content }), "list");
const shown = (entries) =>
  entries.map(({ user, name, slots }) => `${user ? `${user}@` : ""}${name}*${slots}`).join(" ");

function inGroups(text, item) {
  const list = new lists.HostList(readGroups(file(text)));
  list.add(item, "--hosts");
  return shown(list.entries);
}

describe("brackets", () => {
  it("count, stride, descend, pad and multiply", () => {
    const cases = {
      "n[1-3,7]": "n1 n2 n3 n7",
      "n[00-10:3]": "n00 n03 n06 n09",
      "n[3-1]": "n3 n2 n1",
      "n[8-010]": "n008 n009 n010",
      "n[9-10]": "n9 n10",
      "r[1-2]n[0,5]-ib": "r1n0-ib r1n5-ib r2n0-ib r2n5-ib",
    };
    for (const [pattern, names] of Object.entries(cases))
      expect(expandBrackets(pattern, "").join(" ")).to.equal(names);
  });

  it("refuse more hosts than the limit, without making them", () => {
    for (const pattern of ["n[0-999999999]", "a[1-9999]b[1-9999]", `n[0-${"9".repeat(400)}]`])
      expect(() => parseHosts(pattern, "--hosts")).to.throw(/--hosts: .*limit of 100000/);
  });

  it("refuse what is no range", () => {
    expect(() => expandBrackets("n[1-", "here")).to.throw(/do not pair up/);
    for (const pattern of ["n[]", "n[a-c]", "n[1-4:0]", "n[1,,2]"])
      expect(() => expandBrackets(pattern, "here")).to.throw(/^here: .*numbers and ranges/);
  });
});

describe("a host list", () => {
  it("takes counts, users, brackets and addresses", () => {
    expect(shown(parseHosts("a,ann@b:4 n[1,3]:2,10.0.0.1:3,fd00::1,[fd00::2]:2", ""))).to.equal(
      "a*1 ann@b*4 n1*2 n3*2 10.0.0.1*3 fd00::1*1 fd00::2*2",
    );
  });

  it("refuses a name that could be an option or a command", () => {
    const names = ["-oProxyCommand=x", "a;b", "$(id)", "`id`", "a|b", "a'b", "-l@h", "a@-h", "@h"];
    for (const name of [...names, "fe80::1%$(id)", "a/b", "h\u0000"])
      expect(() => parseHosts(name, "--hosts"), name).to.throw(/^--hosts: /);
  });

  it("refuses counts that are none, and a list with no host", () => {
    for (const item of ["a:0", "a:-1", "a:two", "a:", "a:1.5"])
      expect(() => parseHosts(item, "--hosts")).to.throw(/the count of a: .*whole number/);
    expect(() => parseHosts(" , ", "--hosts")).to.throw("--hosts names no host");
  });
});

describe("a host file", () => {
  const text =
    "# rack 1\na:2\nb slots=2 max_slots=8\nc 2 # spare\nd\nd\nann@e\nn[1-2] cpu=3\nf,g\nh max_slots=4\n";

  it("reads the forms of other MPIs, however it was saved", () => {
    for (const [form, bytes] of Object.entries(savedForms(text))) {
      expect(shown(readHostFile(file(bytes))), form).to.equal(
        "a*2 b*2 c*2 d*1 d*1 ann@e*1 n1*3 n2*3 f*1 g*1 h*4",
      );
    }
  });

  it("gives file, line and text for what it cannot read", () => {
    for (const line of ["b two", "b slots=x", "b:2 3", "b color=red", "b 2 3", "b;c", "b -2"]) {
      const path = file(`a\n\n${line}\n`);
      expect(() => readHostFile(path)).to.throw(`${path}:3: "${line}": `);
    }
    expect(() => readHostFile(file("# none\n"))).to.throw(/names no host/);
    expect(() => readHostFile("/no/such/file")).to.throw(/cannot read .*no such file/);
  });
});

describe("a group file", () => {
  it("nests groups and passes counts down, however it was saved", () => {
    const text = "# racks\ngroup low n[1-2]\ngroup all low m7 # and a spare\n";
    for (const [form, bytes] of Object.entries(savedForms(text)))
      expect(inGroups(bytes, "ann@all:2"), form).to.equal("ann@n1*2 ann@n2*2 ann@m7*2");
  });

  it("names a cycle", () => {
    expect(() => inGroups("group a a", "a")).to.throw(/:1: the group a contains itself: a -> a/);
    expect(() => inGroups("group a n1 b\ngroup b c\ngroup c b", "a")).to.throw(/b -> c -> b$/);
  });

  it("stops at the limit when groups multiply", () => {
    const doubling = Array.from({ length: 60 }, (_, i) => `group g${i + 1} g${i} g${i}`);
    expect(() => inGroups(doubling.join("\n"), "g60")).to.throw(/"g60" .*limit of 100000/);
  });

  it("refuses other lines, and a second definition", () => {
    expect(() => inGroups("gruop a b", "a")).to.throw(/:1: found "gruop a b"/);
    expect(() => inGroups("group a b\ngroup a c", "a")).to.throw(/:2: .*already defined/);
  });
});

describe("placement", () => {
  const hostsOf = (list, ranks, order) =>
    place(parseHosts(list, ""), ranks, order)
      .map(({ name }) => name)
      .join("");

  it("fills hosts in order, or deals ranks to them in turn", () => {
    expect(hostsOf("a:2,b:3,a", 6, "block")).to.equal("aabbba");
    expect(hostsOf("a:2,b:3", 3, "block")).to.equal("aab");
    expect(hostsOf("a,b:3,c:2", 6, "cyclic")).to.equal("abcbcb");
    expect(hostsOf("a,a,b,b", 4, "cyclic")).to.equal("abab");
  });

  it("shares out ranks beyond the slots", () => {
    expect(hostsOf("a,b", 5, "block")).to.equal("aaabb");
    expect(hostsOf("a:2,b", 6, "block")).to.equal("aaaabb");
  });

  it("places every rank, and overloads no host by more than a round of its slots", () => {
    const slots = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 8 });
    const order = fc.constantFrom("block", "cyclic");
    const property = fc.property(
      slots,
      fc.integer({ min: 1, max: 99 }),
      order,
      (all, ranks, by) => {
        const entries = all.map((count, index) => ({ name: `n${index}`, slots: count }));
        const places = place(entries, ranks, by);
        const rounds = ranks / all.reduce((sum, count) => sum + count);
        expect(places).to.have.length(ranks);
        for (const { name, slots: count } of entries) {
          const load = places.filter((it) => it.name === name).length;
          expect(load).to.be.within(Math.floor(rounds) * count, Math.ceil(rounds) * count);
        }
      },
    );
    fc.assert(property, { seed: 5 });
  });
});

describe("words", () => {
  it("come through a shell, and through splitting, as they were", () => {
    const unit = fc.constantFrom(..." \n\t'\"\\$`*~#;&|!=aé");
    const words = fc.sample(fc.string({ unit }), { seed: 5, numRuns: 300 });
    const line = words.map(quoteWord).join(" ");
    const printed = execFileSync("sh", ["-c", `printf '%s\\0' ${line}`], { encoding: "utf8" });
    expect(printed.split("\0").slice(0, -1)).to.deep.equal(words);
    expect(splitWords(line, "")).to.deep.equal(words);
    expect(() => splitWords('ssh -i "key', "--rsh")).to.throw(/--rsh: a quote is not closed/);
  });
});

describe("the frames between monitor and agent", () => {
  it("arrive whole however the stream is cut", () => {
    const messages = fc.array(fc.uint8Array().map((bytes) => ({ kind: "input", rank: 0, bytes })));
    const property = fc.property(messages, fc.integer({ min: 1, max: 200 }), (sent, cut) => {
      const stream = Buffer.concat(sent.map(frameOf));
      const reader = new FrameReader();
      const received = [];
      for (let at = 0; at < stream.length; at += cut)
        received.push(...reader.feed(stream.subarray(at, at + cut)));
      expect(received).to.deep.equal(sent);
    });
    fc.assert(property, { seed: 5 });
  });

  it("refuse text and oversized lengths", () => {
    for (const bytes of [Buffer.from("logout\n"), Buffer.alloc(16, 0xff)])
      expect(() => [...new FrameReader().feed(bytes)]).to.throw(/it carried/);
  });
});
