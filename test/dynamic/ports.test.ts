import { expect } from "chai";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { execute, job, lines, scratch, SMC, start, succeeded, until } from "../support/smc.js";
import { built } from "./support.js";

describe("ports", () => {
  let app, env, names;
  before(async () => (app = await built("ports.c")));
  beforeEach(() => {
    env = { XDG_STATE_HOME: scratch() };
    names = join(env.XDG_STATE_HOME, "smc/names");
  });

  async function server(...words) {
    const started = start(SMC, ["run", "-n", 2, app, "serve", ...words], { env });
    await until(() => started.output.stdout.endsWith("\n"));
    return { ...started, port: started.output.stdout.trim() };
  }
  const errorOf = async (words, more = {}) =>
    lines((await job(["-n", 1, app, "call", ...words], { env: { ...env, ...more } })).stdout)[0];

  it("connect separate jobs, by a name that only the user can read", async () => {
    const { ended, port } = await server(3);
    const modes = [names, join(names, readdirSync(names)[0])].map(
      (it) => statSync(it).mode & 0o777,
    );
    expect(modes).to.eql([0o700, 0o600]);
    expect((await job(["-n", 3, app, "call"], { env })).stdout).to.equal("");
    expect((await job(["-n", 1, "--devices", "tcp", app, "call", port])).stdout).to.equal("");
    expect(succeeded(await execute(app, ["call"], { env })).stdout).to.equal("");
    expect(succeeded(await ended).stderr).to.equal("");
    expect(readdirSync(names)).to.eql([]);
  });

  it("refuse a wrong secret and strangers, and go on", async () => {
    const { ended, port } = await server(1);
    const wrong = port.replace(/\/[\da-f]{32}\//, `/${"0".repeat(32)}/`);
    expect(await errorOf([wrong])).to.include("something else listens there");
    const stranger = connect(Number(port.split("/")[3]), "127.0.0.1").on("error", () => {});
    await once(stranger.resume().end("x".repeat(100)), "close");
    expect(await errorOf([port])).to.equal(undefined);
    succeeded(await ended);
  });

  it("say why a call fails", async () => {
    expect(await errorOf(["nonsense"])).to.match(
      /invalid port.*"nonsense" is not the name of a port/,
    );
    expect(await errorOf([])).to.include('no job of this user has published "service"');
    const { child, ended, port } = await server(0, "and wait");
    expect(await errorOf([port], { SMC_PORT_TIMEOUT: "0.3" })).to.include(
      "nobody accepted in 0.3 s",
    );
    child.kill("SIGKILL");
    await ended;
    expect(await errorOf([port])).to.match(/has been closed.*connection refused/);
    expect(await errorOf([])).to.include("no job of this user has published");
  });

  it("refuse a job that would choose other algorithms", async () => {
    const { ended } = await server(1);
    expect(await errorOf([], { SMC_REPRODUCIBLE: "1" })).to.include(
      "differ in the config key reproducible",
    );
    expect((await ended).stderr).to.include("differ in the config key reproducible");
  });

  it("fail the calls that wait for a job that has died", async () => {
    const { ended } = await server(1);
    await execute(SMC, ["run", "-n", 1, app, "vanish"], { env });
    expect((await ended).stderr).to.match(
      /MPI_Intercomm_merge.*has failed \(MPIX_ERR_PROC_FAILED\)/,
    );
  });

  describe("across hosts", () => {
    needsHosts();

    it("connect jobs on different hosts", async () => {
      const { stdout } = await onCluster(
        3,
        `run --hosts n1,n2 ${app} serve 1 > port &
         until [ -s port ]; do sleep 0.02; done
         run --hosts n3:2 ${app} call
         wait $!`,
      );
      expect(stdout).to.equal("");
    });
  });
});
