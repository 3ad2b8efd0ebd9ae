/** Each folder here has files that a release read or wrote. They are never edited. */
import { Ajv } from "ajv";
import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { job, root, scratch, smc, succeeded } from "../support/smc.js";

const folder = join(root, "test/released/70a61c3");
const text = (name) => readFileSync(join(folder, name), "utf8");
const configured = () => ({
  cwd: scratch({ ".smcrc": text("smcrc.yaml"), "table.yaml": text("table.yaml") }),
});

/** Its keys, and those of its lists' entries, as "links.bytes". */
const fieldsOf = (report) =>
  Object.entries(report).flatMap(([key, value]) => [
    key,
    ...(Array.isArray(value) ? value.flatMap(Object.keys).map((it) => `${key}.${it}`) : []),
  ]);

describe("the files of release 70a61c3", () => {
  it("are those that these tests open", () => {
    expect(readdirSync(folder)).to.have.members([
      "analysis.txt",
      "job.profile",
      "job.ts",
      "report.json",
      "smcrc.yaml",
      "table.yaml",
    ]);
  });

  it("smcrc.yaml puts the same values in force", async () => {
    const { stdout } = succeeded(await smc(["config"], configured()));
    const rows = stdout.split("\n").filter((line) => line.endsWith(".smcrc"));
    expect(Object.fromEntries(rows.map((line) => line.split(/  +/)))).to.deep.include({
      version: "1",
      devices: "[smp, tcp]",
      spin_time: "50",
      "algorithms.bcast": "binomial",
      "plugins.smp.buffer_size": "128K",
      "plugins.eager.threshold": "16K",
      "plugins.zerocopy": "false",
    });
  });

  it("job.ts prints the same, and runs by table.yaml", async () => {
    const { stdout, report } = await job(["-n", 4, join(folder, "job.ts")], configured());
    expect(stdout).to.equal("10 302,306,310,314 4 undefined\n");
    expect(report.algorithms.allreduce).to.deep.equal({
      [report.crowded ? "ring" : "recursive-doubling"]: 4,
    });
  });

  it("job.profile gives the figures of analysis.txt", async () => {
    const { stdout } = succeeded(await smc(["analyze", join(folder, "job.profile")]));
    const figures = (analysis) =>
      analysis
        .match(/MPI_\w+|\d[\d.]*(%|\s+(ms|us|ns|s|B)\b)?/g)
        .map((it) => it.replace(/\s+/, " "));
    expect(figures(stdout)).to.deep.equal(figures(text("analysis.txt")));
  });

  it("report.json passes the schema, and a new report has all of its fields", async () => {
    const old = JSON.parse(text("report.json"));
    const schema = JSON.parse(readFileSync(join(root, "schemas/report.schema.json"), "utf8"));
    const ajv = new Ajv();
    expect(ajv.validate(schema, old), ajv.errorsText()).to.equal(true);
    const { report } = await job(["-n", 4, join(folder, "job.ts")]);
    expect(fieldsOf(report)).to.include.members(fieldsOf(old));
  });
});
