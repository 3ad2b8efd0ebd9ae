import { expect } from "chai";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { lines, scratch, smc, SMC, start, succeeded } from "../support/smc.js";

const sorted = (result) => lines(succeeded(result).stdout).sort();

describe("standard input", () => {
  it("goes to the chosen ranks, and ends at once for the others", async () => {
    const read = async (...options) =>
      sorted(await smc(["run", "-n", 3, "--tag-output", ...options, "cat"], { input: "hi\n" }));
    expect(await Promise.all([read(), read("--stdin", "1-2"), read("--stdin=none")])).to.deep.equal(
      [["[0] hi"], ["[1] hi", "[2] hi"], []],
    );
  });

  it("is not held up by a chosen rank that reads late, or never", async () => {
    const input = "0123456789".repeat(300_000);
    const sum = createHash("md5").update(input).digest("hex");
    const late = "until [ -e read ]; do sleep 0.02; done";
    const words = ["sh", "-c", "md5sum; touch read", ":", "sh", "-c", `${late}; md5sum`];
    const all = ["run", "--stdin", "all", ...words, ":", "sh", "-c", late];
    expect(sorted(await smc(all, { input, cwd: scratch() }))).to.deep.equal([
      `${sum}  -`,
      `${sum}  -`,
    ]);
  });

  it("cannot go to a rank that the job lacks", async () => {
    const { status, stderr } = await smc(["run", "-n", 2, "--stdin", "2", "true"]);
    expect([status, stderr]).to.deep.equal([
      2,
      `smc: --stdin: found "2", but the job's last rank is 1\n`,
    ]);
  });
});

describe("output", () => {
  it("goes to a file for each chosen rank", async () => {
    const cwd = scratch();
    const say = "echo out $SMC_RANK; echo error $SMC_RANK >&2";
    const words = ["run", "-n", 3, "--separate-output", "0,2", "sh", "-c", say];
    const { child, ended } = start(SMC, words, { cwd });
    const { stdout, stderr } = succeeded(await ended);
    expect(stdout).to.equal("out 1\n");
    expect(lines(stderr).sort()).to.deep.equal(["error 0", "error 1", "error 2"]);
    const stem = `ScaMPIoutput_${hostname()}_${child.pid}`;
    expect(readdirSync(cwd).sort()).to.deep.equal([`${stem}_0`, `${stem}_2`]);
    expect(readFileSync(join(cwd, `${stem}_2`), "utf8")).to.equal("out 2\n");
  });

  it("has a tag on every line, finished or not", async () => {
    const result = await smc(["run", "-n", 2, "--tag-output", "printf", "é\\n\\nlast"]);
    expect(sorted(result)).to.deep.equal([
      "[0] ",
      "[0] last",
      "[0] é",
      "[1] ",
      "[1] last",
      "[1] é",
    ]);
  });
});

describe("the streams of ranks on other hosts", () => {
  needsHosts();

  it("carry any bytes both ways", async () => {
    await onCluster(1, "head -c 3M /dev/urandom >data; run --hosts n1 cat <data | cmp - data");
  });

  it("wait for a slow reader, and neither monitor nor agent holds the output", async () => {
    const { stdout } = await onCluster(
      1,
      `written() { grep -oP 'wchar: \\K.*' /proc/$(<id)/io; }
       stalled() { local before; before=$(written); sleep 0.3; ((before > 0 && before == $(written))); }
       mkfifo lines; yes >lines &
       run --hosts n1 sh -c 'echo $$ >id; exec head -c 30000000 <lines' | {
         eventually has_lines 1 id; eventually stalled; written; wc -c
       }`,
    );
    const [whileStalled, total] = lines(stdout).map(Number);
    expect(whileStalled).to.be.below(20_000_000);
    expect(total).to.equal(30_000_000);
  });
});
