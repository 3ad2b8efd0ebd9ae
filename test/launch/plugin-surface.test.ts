import { expect } from "chai";
import { script } from "../support/programs.js";
import { lines, scratch, smc, succeeded } from "../support/smc.js";

const plugin = (declarations) => `
import { definePlugin, UserError } from "smc/plugin";
const greeting = (text) => ({ plugins: { greeter: { greeting: text } } });
export default definePlugin({
  name: "greeter",
  apiVersion: 1,
  options: { greeting: { type: "string", default: "hello" } },
  declare(hooks) { ${declarations} },
  apply(hooks, { greeting }) {
    hooks.job.tap("greeter", (all) => all.add({
      rankVariables: ({ rank }) => ({ GREETED: greeting + " " + rank }),
      hostGroups: () => new Map([["pair", { members: ["localhost:2"], where: "greeter" }]]),
    }));
  },
});`;

const usual = `
  hooks.config.tap("greeter", (all) => all.add(
    { flag: ["--greeting <text>", "what to say"], variable: "GREETING", read: greeting },
    { fileName: "greeter.conf", readFile: (source) => [{ source, values: { tag_output: true } }] },
  ));
  hooks.command.tap("greeter", (all) => all.add(
    {
      name: "greet",
      summary: "say the greeting",
      define: (command, { options }) => void command.argument("<whom>").action(async (whom) =>
        console.log((await options()).greeting, whom)),
    },
    { alias: "hi", command: ["greet", "world"] },
    { mpiexecOptions: () => [{ names: ["say"], takes: ["TEXT"], help: "what to say",
        apply: (request, [text], source) => request.set(source, greeting(text)) }] },
  ));`;

const project = (declarations = usual, files = {}) =>
  scratch({
    "greeter.ts": plugin(declarations),
    ".smcrc": "plugins: { ./greeter.ts: true }",
    ...files,
  });
const show = ["sh", "-c", "echo $GREETED"];

describe("an outside plugin", () => {
  const cwd = project();
  const output = async (words, options) =>
    lines(succeeded(await smc(words, { cwd, ...options })).stdout).sort();

  it("brings a command and an alias", async () => {
    expect(await output(["greet", "you"])).to.eql(["hello you"]);
    expect(await output(["hi"], { env: { GREETING: "hej" } })).to.eql(["hej world"]);
    expect((await output(["--help"])).join("\n")).to.match(/greet +say the greeting/);
  });

  it("brings a flag that ranks above its variable", async () => {
    const env = { GREETING: "hej" };
    expect(await output(["run", "-n", 1, ...show], { env })).to.eql(["hej 0"]);
    expect(await output(["run", "-n", 1, "--greeting", "ciao", ...show], { env })).to.eql([
      "ciao 0",
    ]);
    expect((await output(["run", "--help"])).join("\n")).to.match(/--greeting <text> +what to say/);
  });

  it("brings an option of mpiexec, a host group and a config file", async () => {
    expect(await output(["mpiexec", "-say", "hoi", "-host", "pair", ...show])).to.eql([
      "hoi 0",
      "hoi 1",
    ]);
    const tagged = await output(["run", "-n", 1, ...show], {
      cwd: project(usual, { "greeter.conf": "" }),
    });
    expect(tagged[0]).to.match(/0.* hello 0$/);
  });

  it("brings nothing while it is off", async () => {
    const off = project(usual, { ".smcrc": "plugins: { ./greeter.ts: false }" });
    const { status, stderr } = await smc(["greet", "you"], { cwd: off });
    expect(stderr).to.include("unknown command 'greet'");
    expect(status).to.equal(2);
  });

  const faults = [
    [
      "takes a command's name",
      'hooks.command.tap("g", (all) => all.add({ name: "run", define() {} }));',
      'plugin greeter: there is a command "run" already',
    ],
    [
      "takes a flag's name",
      'hooks.config.tap("g", (all) => all.add({ flag: ["--verbose", ""], read: greeting }));',
      "plugin greeter, in the config hook",
    ],
    ["throws as it declares", 'throw new Error("no");', "plugin greeter, in declare: no"],
  ];
  for (const [fault, declarations, message] of faults) {
    it(`is named when it ${fault}`, async () => {
      const { status, stderr } = await smc(["run", "-n", 1, "true"], {
        cwd: project(declarations),
      });
      expect(stderr).to.include(message);
      expect(status).to.equal(2);
    });
  }
});

describe("a config that is at fault", () => {
  it("keeps neither help nor the compiler from working", async () => {
    const cwd = scratch({ ".smcrc": "devises: [" });
    for (const words of [
      ["--help"],
      ["run", "--help"],
      ["mpiexec", "-help"],
      ["cc", "-show"],
      ["--version"],
    ])
      expect(succeeded(await smc(words, { cwd })).stdout).not.to.equal("");
  });
});

describe("the engine's thresholds", () => {
  it("decide whether a send to self waits for its receive", async () => {
    const program = script(`
      let sent = false;
      const sending = world.isend(new Uint8Array(5000), 0).then(() => (sent = true));
      await new Promise(setImmediate);
      console.log(sent);
      world.recv(new Uint8Array(5000), 0);
      await sending;`);
    const sentAtOnce = async (env) =>
      succeeded(await smc(["run", "-n", 1, program], { env })).stdout;
    expect(await sentAtOnce({})).to.equal("true\n");
    expect(await sentAtOnce({ SMC_SELF_BUFFER: "4K" })).to.equal("false\n");
  });

  it("give the same results at their least", async () => {
    const keys =
      "spin_polls long_yield long_yields long_wait send_batch rma_batch_size rma_update_size rma_batches";
    const zeros = "yield_pause sends_before_batch self_buffer schedule_cache rma_copy_limit";
    const config = [
      ...keys.split(" ").map((key) => `${key}: 1`),
      ...zeros.split(" ").map((key) => `${key}: 0`),
    ];
    const cwd = scratch({ ".smcrc": config.join("\n") });
    const program = script(`
      const other = 1 - world.rank, sum = new Int32Array(1), all = [];
      for (let i = 0; i < 100; i++) all.push(world.isend(Int32Array.of(i), other));
      for (let i = 0; i < 100; i++) {
        world.recv(sum, other);
        if (sum[0] !== i) throw new Error("out of order");
        world.allreduce(sum, sum, "sum");
      }
      await Promise.all(all);
      const window = world.window(new Float64Array(10000));
      window.fence();
      for (let i = 0; i < 3; i++) window.accumulate(new Float64Array(10000).fill(1), other, 0, "sum");
      window.fence();
      console.log(sum[0], window.local.reduce((a, b) => a + b));`);
    const { stdout } = succeeded(await smc(["run", "-n", 2, "--devices", "tcp", program], { cwd }));
    expect(lines(stdout)).to.eql(["198 30000", "198 30000"]);
  });
});
