import { expect } from "chai";
import { getDefaultSearchPlaces, globalConfigSearchPlaces } from "cosmiconfig";
import { chownSync } from "node:fs";
import { join } from "node:path";
import { globalPlaces, places } from "../../core/config/files.js";
import { needsRoot } from "../support/needs.js";
import { compiled, cProgram } from "../support/programs.js";
import {
  devicesOf,
  job,
  lines,
  protocolsOf,
  root,
  scratch,
  smc,
  succeeded,
} from "../support/smc.js";

const traffic = async (words, options) =>
  job(["-n", 2, ...words, await compiled("traffic.c"), 1, 6], options);
const withConfig = (text, files = {}) => ({ cwd: scratch({ ".smcrc": text, ...files }) });
const config = async (options, ...words) =>
  JSON.parse(succeeded(await smc(["config", "--json", ...words], options)).stdout);

describe("a value in quotes", () => {
  const text = (quote) =>
    `{ version: '1', spin_time: '50', timeout: '1.5', tag_output: 'true', selection: table.yaml,
       plugins: { zerocopy: 'false', eager: { count: '8', threshold: '4096' } } }`.replaceAll(
      "'",
      quote,
    );
  const table = (quote) =>
    `{ version: '1', rules: [{ operation: bcast, algorithm: chain, maxRanks: '2' }] }`.replaceAll(
      "'",
      quote,
    );

  it("is the number, true or false that it spells", async () => {
    const [quoted, plain] = ['"', ""].map((it) =>
      withConfig(text(it), { "table.yaml": table(it) }),
    );
    const shown = async (options) =>
      JSON.stringify(await config(options)).replaceAll(options.cwd, "");
    expect(await shown(quoted)).to.equal(await shown(plain));
    const { report } = await job(
      [
        "-n",
        2,
        "--timeout",
        60,
        await cProgram("MPI_Bcast(&size, 1, MPI_INT, 0, MPI_COMM_WORLD);"),
      ],
      quoted,
    );
    expect(report.algorithms.bcast).to.deep.equal({ chain: 2 });
  });

  it("is still refused if it spells none, or one that is not allowed", async () => {
    for (const [line, complaint] of [
      ['spin_time: ""', 'spin_time: found "", but it must be a whole number'],
      ['spin_time: "1,5"', 'spin_time: found "1,5", but it must be a whole number'],
      ['version: "2"', "version: found 2, but it must be 1"],
    ])
      expect((await smc(["config"], withConfig(line))).stderr).to.include(complaint);
  });
});

describe("the device list", () => {
  it("passes over a device with no adapter, with one notice", async () => {
    const picture = join(scratch(), "dull.pgm");
    await job(["-n", 1, join(root, "examples/picture.ts"), picture]);
    const filter = [join(root, "examples/filter.ts"), picture, picture];
    const { stderr, report } = await job(["-n", 3, "--devices", "gm0,tcp", ...filter]);
    expect(lines(stderr)).to.have.length(1);
    expect(stderr).to.match(/gm0 is not available.*libgm\.so/);
    expect(devicesOf(report)).to.deep.equal(["tcp"]);
  });

  it("uses smp by default, and tcp once .smcrc turns smp off", async () => {
    expect(devicesOf((await traffic([])).report)).to.deep.equal(["smp"]);
    const { report, stderr } = await traffic([], withConfig("plugins:\n  smp: false\n"));
    expect(devicesOf(report)).to.deep.equal(["tcp"]);
    expect(stderr).to.equal("");
  });

  it("suggests a name for one that no plugin knows", async () => {
    const { status, stderr } = await smc(["run", "--devices", "tpc", "true"]);
    expect(status).to.equal(2);
    expect(stderr).to.include('"tpc"').and.include('Did you mean "tcp"?');
  });

  it("names both ranks and each refusal when a pair has no device", async () => {
    const words = ["run", "-n", 2, "--devices", "gm0,smp", "true"];
    const { status, stderr } = await smc(words, withConfig("plugins: { smp: false }"));
    expect(status).to.equal(2);
    expect(stderr).to.match(
      /ranks 0 and 1 have no device in common:\n.*gm0: .*\n.*smp: .*turned off/,
    );
  });

  it("is listed by smc devices", async () => {
    const { stdout } = succeeded(await smc(["devices"]));
    expect(stdout)
      .to.match(/^smp +ready/m)
      .and.match(/^tcp +ready/m)
      .and.match(/^gm +unavailable.*libgm/m);
  });
});

describe(".smcrc", () => {
  const mistakes = {
    "a misspelt key": ["devises: [tcp]", /\.smcrc: devises: unknown key\. Did you mean "devices"/],
    "a misspelt option": [
      "plugins: { eager: { treshold: 1K } }",
      /plugins\.eager\.treshold.*"threshold"/,
    ],
    "a misspelt plugin": [
      "plugins: { zerocpy: false }",
      /plugins\.zerocpy.*Did you mean "zerocopy"/,
    ],
    "a wrong value": ["bind: socket", /bind: found "socket", but it must be one of: core, none/],
    "a wrong size": ["pool_size: lots", /pool_size: found "lots", but it must be a size/],
    "a later format": ["version: 2", /version: found 2, but it must be 1/],
    "broken YAML": ["devices: [tcp", /\.smcrc: /],
    "a missing plugin": ["plugins: { ./gone.ts: true }", /gone\.ts: there is no such file/],
    "sizes that no protocol covers": [
      "plugins: { transporter: false, zerocopy: false }",
      /no protocol that is on carries messages above .* Turn the transporter plugin on/,
    ],
  };
  for (const [name, [text, message]] of Object.entries(mistakes)) {
    it(`with ${name} exits 2 before any rank starts`, async () => {
      const { status, stdout, stderr } = await smc(
        ["run", "-n", 2, "echo", "ran"],
        withConfig(text),
      );
      expect({ status, stdout }).to.deep.equal({ status: 2, stdout: "" });
      expect(stderr).to.match(message);
    });
  }

  it("ranks above system and home, and below environment and command line", async () => {
    const keys = ["timeout", "spin_time", "yield_time", "bind", "devices"];
    const values = [7, 7, 7, "none", ["tcp"]];
    const from = (first) =>
      JSON.stringify(Object.fromEntries(keys.map((key, i) => [key, values[i]]).slice(first)));
    const [system, home] = [scratch({ "config.json": from(0) }), scratch({ ".smcrc": from(1) })];
    const { cwd } = withConfig(from(2));
    const env = { SMC_SYSTEM_CONFIG: system, HOME: home, SMC_BIND: "core", SMC_DEVICES: "gm0" };
    const found = await config({ cwd, env }, "--devices", "smp");
    expect([...keys, "pool_size"].map((key) => found[key].source)).to.deep.equal([
      join(system, "config.json"),
      join(home, ".smcrc"),
      join(cwd, ".smcrc"),
      "SMC_BIND",
      "--devices",
      "default",
    ]);
    expect(found.devices.value).to.deep.equal(["smp"]);
  });

  it("is looked for in all of cosmiconfig's places", () => {
    expect(places).to.deep.equal(getDefaultSearchPlaces("smc"));
    expect(globalPlaces).to.deep.equal(globalConfigSearchPlaces);
  });

  it("reads the same however an editor saved it", async () => {
    const text = "devices: [tcp]  \n\nplugins:\n\teager:\n\t\tthreshold: 64k";
    const saved = [
      text,
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      Buffer.from(`\ufeff${text}`, "utf16le"),
    ];
    for (const bytes of saved) {
      const found = await config(withConfig(bytes));
      expect(found.devices.value).to.deep.equal(["tcp"]);
      expect(found["plugins.eager.threshold"].value).to.equal(65536);
    }
  });

  it("moves the protocols' thresholds", async () => {
    const options = withConfig(
      "plugins: { inline: { threshold: 0 }, eager: false, zerocopy: false, smp: { multicast: false } }",
    );
    const { report } = await traffic([], options);
    expect(protocolsOf(report)).to.deep.equal(["inline", "transporter"]);
    for (const { messages, protocols } of report.links)
      expect(protocols.inline + protocols.transporter).to.equal(messages);
  });

  describe("of another user", () => {
    needsRoot();
    it("is refused", async () => {
      const options = withConfig("devices: [tcp]");
      chownSync(join(options.cwd, ".smcrc"), 12345, 12345);
      const { status, stderr } = await smc(["config"], options);
      expect(status).to.equal(2);
      expect(stderr).to.include(".smcrc belongs to user 12345");
    });
  });
});

describe("tcp's congestion control", () => {
  it("is refused by name if the kernel lacks it", async () => {
    const words = ["run", "-n", 2, "--devices", "tcp", await compiled("exchange.c")];
    const { status, stderr } = await smc(
      words,
      withConfig("plugins: { tcp: { congestion: none } }"),
    );
    expect(status).to.equal(1);
    expect(stderr).to.include("cannot use the congestion control none");
  });
});

describe("outside plugins", () => {
  const protocol = (body) => `import { definePlugin } from "smc/plugin";
    export default definePlugin({
      name: "tiny", apiVersion: 1, description: "For tiny messages",
      options: { most: { type: "integer", default: 8 } },
      apply(hooks, { most }) { hooks.protocol.tap("tiny", (all) => { ${body} }); },
    });`;
  const adds = protocol(
    'all.add({ name: `to-${most}`, mechanism: "inline", priority: 1, maxBytes: most, fragmentBytes: 64 });',
  );

  it("load from a local TypeScript file, with their options", async () => {
    const options = withConfig("plugins: { ./tiny.ts: { most: 32 } }", { "tiny.ts": adds });
    expect(protocolsOf((await traffic([], options)).report)).to.include("to-32");
    expect(succeeded(await smc(["plugins"], options)).stdout).to.match(
      /tiny\.ts +on .*For tiny messages/,
    );
  });

  it("load from an npm package beside the config file", async () => {
    const options = withConfig("plugins: { smc-tiny: true }", {
      "node_modules/smc-tiny/package.json": '{ "type": "module", "exports": "./index.js" }',
      "node_modules/smc-tiny/index.js": adds,
      "deeper/empty": "",
    });
    const { report } = await traffic([], { cwd: join(options.cwd, "deeper") });
    expect(protocolsOf(report)).to.include("to-8");
  });

  it("are not imported while they are off", async () => {
    await traffic(
      [],
      withConfig("plugins: { ./loud.ts: false }", { "loud.ts": "process.exit(9);" }),
    );
  });

  it("cannot end a job in silence by never answering", async () => {
    const files = { "mute.ts": "await new Promise(() => {});" };
    const { status, stderr } = await smc(
      ["run", "true"],
      withConfig("plugins: { ./mute.ts: true }", files),
    );
    expect(status).to.equal(1);
    expect(stderr).to.include("will never be settled");
  });

  it("are named, with the hook, when they throw", async () => {
    const files = { "tiny.ts": protocol('throw new Error("no luck");') };
    const { status, stderr } = await smc(
      ["run", "true"],
      withConfig("plugins: { ./tiny.ts: true }", files),
    );
    expect(status).to.equal(2);
    expect(stderr).to.match(/plugin tiny, in the protocol hook: no luck\n.*tiny\.ts:5/);
  });
});
