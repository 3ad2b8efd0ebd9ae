import { expect } from "chai";
import { join } from "node:path";
import { scaliOptions } from "../../plugins/commands/scali/options.js";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { compiled } from "../support/programs.js";
import { savedForms } from "../support/saved-forms.js";
import { fileLayers } from "../../plugins/commands/scali/config.js";
import { lines, scratch, smc, succeeded } from "../support/smc.js";
import { Startup } from "../../core/config/startup.js";
import profilers from "../../plugins/profilers/manifest.js";

const shown = async (line, options) =>
  succeeded(await smc(line.split(" "), options)).stdout.trimEnd();
const configIn = async (options) => JSON.parse(await shown("config --json", options));

describe("mpimon", () => {
  it("places ranks as its lists say, for one program or several", async () => {
    expect(
      await shown("mpimon -t -stdin 0 ./a -x 1 -- n2 2 n[3-4] n2 -- ./b : -- m[1,5] 3"),
    ).to.equal("mpimon ./a -x 1 -- n2 2 n3 1 n4 1 n2 1 -- ./b : -- m1 3 m5 3");
  });

  it("shows the values in force, and says what has no effect", async () => {
    const words = "mpimon -verbose -channel_size 64k -manual all true -- localhost".split(" ");
    const { stderr } = succeeded(await smc(words, { env: { SCAMPI_NO_SUCH: "1" } }));
    expect(stderr).to.match(/plugins\.inline\.channel_size +64K +-channel_size\n/);
    expect(stderr).to.match(/^smc: -manual has no effect here/);
    expect(stderr).to.match(/^smc: SCAMPI_NO_SUCH has no effect here/m);
  });

  it("passes on tracing, and is tfdrmpimon with checksums", async () => {
    const words = ["-verbose", "-trace", "-t sendrecv -p 1", await compiled("exchange.c")];
    const { stderr } = succeeded(await smc(["tfdrmpimon", ...words, "--", "localhost", 2]));
    expect(stderr).to.match(/tfdr +true +tfdrmpimon\n/);
    expect(stderr.match(/\d: +MPI_\w+/g)).to.deep.equal(["1:  MPI_Sendrecv"]);
  });

  it("refuses what it cannot read, with status 2", async () => {
    const cases = {
      "-chanel_size 1K true -- a": /no option -chanel_size\. Did you mean -channel_size\?/,
      "-eager_size big true -- a": /-eager_size: .*found "big", but it must be a size/,
      "true -- 2 a": /the count 2 follows no host/,
      "true -- a 0": /the count of a: found "0"/,
      "-stdin": /-stdin needs a value/,
      "-- a": /a program is missing/,
    };
    const refusals = Object.entries(cases).map(async ([line, text]) => {
      const { status, stderr } = await smc(["mpimon", "-t", ...line.split(" ")]);
      expect(stderr).to.match(text);
      expect(status).to.equal(2);
    });
    await Promise.all(refusals);
  });

  describe("on the test hosts", () => {
    needsHosts();

    it("runs a line from a job script", async () => {
      const rank = `#!/bin/sh
        echo $(echo $SCAMPI_PROCESS_PARAM | cut -d ' ' -f 4) $(hostname) $(cat)
        exec $EXCHANGE >/dev/null`;
      const { stdout, stderr } = await onCluster(
        2,
        `export SMC_RSH=$RSH SCAMPI_NETWORKS_VERBOSE=2
         echo deck | $SMC mpimon -stdin all -inherit_limits ./run.x -- n1 2 n2 | sort`,
        { files: { "run.x": rank } },
      );
      expect(lines(stdout)).to.deep.equal(["0 n1 deck", "1 n1 deck", "2 n2 deck"]);
      expect(lines(stderr)).to.deep.equal([
        "smc: rank 0 on n1: smp to rank 1; tcp to rank 2",
        "smc: rank 1 on n1: smp to rank 0; tcp to rank 2",
        "smc: rank 2 on n2: tcp to ranks 0-1",
      ]);
    });
  });
});

describe("mpirun and mpiexec", () => {
  it("place ranks by Scali's options, and by those of other MPIs", async () => {
    const cwd = scratch({ machines: "a\nb\nc\n", ".scagroup.conf": "group big x[1-2]" });
    const cases = {
      "mpirun -t -np 5 -npn 2 -inherit_limits -machinefile machines ./a": "./a -- a 2 b 2 c 1",
      "mpirun -t -part big -cpu 10 ./a": "./a -- x1 1 x2 1",
      "mpiexec -t -f machines -ppn 2 -n 1 ./a : -n 2 ./b -n": "./a -- a 1 -- ./b -n -- a 1 b 1",
      "mpiexec -t --host a:2,b:2 --map-by node -np 3 ./a": "./a -- a 1 b 1 a 1",
    };
    const placed = await Promise.all(
      Object.keys(cases).map((line) => shown(line, { cwd, env: { HOME: cwd } })),
    );
    expect(placed).to.deep.equal(Object.values(cases).map((it) => `mpimon ${it}`));
  });

  it("set variables and folders, for all programs or for one", async () => {
    const cwd = scratch({ "sub/file": "", say: "#!/bin/sh\necho $SMC_RANK $A $B $C $(pwd)" });
    const line = "--oversubscribe -x A=1=1 -genv B 2 -env C 3 ./say : -env B=4 -wdir sub ./say";
    const { stdout, stderr } = succeeded(await smc(["mpiexec", ...line.split(" ")], { cwd }));
    expect(lines(stdout).sort()).to.deep.equal([`0 1=1 2 3 ${cwd}`, `1 1=1 4 ${cwd}/sub`]);
    expect(stderr).to.match(/^smc: --oversubscribe has no effect here: .*\n$/);
  });

  it("end a job at its limit, and keep quiet when asked", async () => {
    const line = "mpirun -q --allow-run-as-root -np 1 -cpu 0.1s sleep 100";
    const { status, stderr } = await smc(line.split(" "));
    expect(status).to.equal(124);
    expect(stderr).to.match(/^smc: the job ran past its limit of 0\.1 s/);
  });
});

describe("Scali's settings", () => {
  it("each set a key that exists, from their variables", async () => {
    const samples = {
      size: "64K",
      count: "1",
      seconds: "1",
      list: "lo",
      selection: "0",
      text: "a",
    };
    const options = Object.entries(scaliOptions).filter(([, { key }]) => key);
    const variableOf = ([name, { variable }]) => variable ?? `SCAMPI_${name.toUpperCase()}`;
    const env = Object.fromEntries(
      options.map((it) => [variableOf(it), samples[it[1].value] ?? "1"]),
    );
    const config = await configIn({ env });
    expect(options.map(([, { key }]) => config[key].source)).to.deep.equal(options.map(variableOf));
  });

  it("rise from the system's file through home, folder and variable", async () => {
    const sizes = ["pool_size", "chunk_size", "eager_size", "channel_size"];
    const conf = (from, size) => ({
      "ScaMPI.conf": sizes.slice(from).reduce((text, name) => `${text}-${name} ${size}\n`, ""),
    });
    const [system, HOME, cwd] = ["1M", "2M", "3M"].map((size, from) => scratch(conf(from, size)));
    const env = { HOME, SMC_SYSTEM_CONFIG: system, SCAMPI_CHANNEL_SIZE: "4m" };
    const config = await configIn({ cwd, env });
    const values = sizes.map((name) => config[scaliOptions[name].key].value / 2 ** 20);
    expect(values).to.deep.equal([1, 2, 3, 4]);
    expect(config.chunk_size.source).to.equal(`${HOME}/ScaMPI.conf:1`);
  });

  const settings = new Startup(profilers).sharedSettings();
  const layersOf = (content) => fileLayers(join(scratch({ conf: content }), "conf"), settings);

  it("are read from ScaMPI.conf however it was written and saved", async () => {
    const text = `# site\n-channel_size 64k\nSCAMPI_EAGER_COUNT=8 # few\nnetworks = smp, tcp
-verbose\nexport SCAMPI_BCAST_ALGORITHM="binomial"\n`;
    for (const [form, bytes] of Object.entries(savedForms(text))) {
      expect(
        (await layersOf(bytes)).map(({ values }) => values),
        form,
      ).to.deep.equal([
        { plugins: { inline: { channel_size: "64k" } } },
        { plugins: { eager: { count: 8 } } },
        { devices: ["smp", "tcp"] },
        { verbose: true },
        { algorithms: { bcast: "binomial" } },
      ]);
    }
  });

  it("name the line of ScaMPI.conf that is wrong", async () => {
    const refusal = (text) => layersOf(text).catch(({ message }) => message);
    expect(await refusal("\n-pool_sise 1M")).to.match(/conf:2: .*Did you mean "pool_size"/);
    expect(await refusal("-pool_size")).to.match(/conf:1: pool_size needs a value/);
  });
});
