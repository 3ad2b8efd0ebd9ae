import { expect } from "chai";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { causeIn, requireToolchain } from "../../core/build/toolchain.js";
import { libraries } from "../../core/util/paths.js";
import { needsPackage } from "../support/needs.js";
import { execute, scratch, SMC, succeeded } from "../support/smc.js";

describe("a host that cannot build SMC", () => {
  const usual = process.env.CXX;
  afterEach(() => (usual ? (process.env.CXX = usual) : delete process.env.CXX));

  // Each compiler is a script that defines only these macros.
  for (const [title, macros, complaint] of [
    ["musl", { __GNUC__: 14 }, /needs glibc, but .* such as Alpine's musl/],
    [
      "glibc 2.17",
      { __GNUC__: 12, __GLIBC__: 2, __GLIBC_MINOR__: 17 },
      /needs glibc 2.28 or later, but .* 2.17/,
    ],
    [
      "g++ 8",
      { __GNUC__: 8, __GLIBC__: 2, __GLIBC_MINOR__: 28 },
      /needs g\+\+ 11 or later, but .* version 8.*gcc-toolset/,
    ],
  ]) {
    it(`is told so for ${title}`, () => {
      const echoes = Object.entries(macros).map(
        ([name, value]) => `echo '#define ${name} ${value}'`,
      );
      process.env.CXX = join(scratch({ cxx: ["#!/bin/sh", ...echoes].join("\n") }), "cxx");
      expect(requireToolchain).to.throw(complaint);
    });
  }

  it("is told the first real error of a failed build", async () => {
    const cwd = scratch({
      "compile.cc": "#warning first\nint main() { return absent(); }",
      "link.cc": "int absent(); int main() { return absent(); }",
    });
    const causeOf = async (target) =>
      causeIn((await execute("make", [target], { cwd, env: { LC_ALL: "C" } })).stderr);
    expect(await causeOf("compile")).to.match(/^compile.cc:2:\d+: error: .*absent/);
    expect(await causeOf("link")).to.match(/undefined reference to .absent/);
  });
});

describe("a Node.js that is too old", () => {
  it("is told so", async () => {
    const cwd = scratch({
      "old.cjs": 'Object.defineProperty(process.versions, "node", { value: "18.20.4" });',
    });
    const { status, stderr } = await execute(
      process.execPath,
      ["-r", "./old.cjs", SMC, "devices"],
      { cwd },
    );
    expect(status).to.equal(1);
    expect(stderr).to.match(/^smc: SMC needs Node.js 20.20 or later, but /);
  });
});

describe("the native code", () => {
  needsPackage("binutils", "objdump");

  it("uses nothing that glibc 2.28 lacks", async () => {
    const symbolsOf = async (...paths) => {
      const { stdout } = succeeded(await execute("objdump", ["-T", ...paths]));
      const rows = stdout.matchAll(/^(.*)\(?GLIBC_2\.(\d+)[.\d]*\)? +(\S+)$/gm);
      return [...rows].map(([, head, minor, name]) => ({
        name,
        minor: Number(minor),
        used: head.includes("*UND*"),
      }));
    };
    const { stdout } = succeeded(await execute("ldd", [process.execPath]));
    const glibc = await symbolsOf(...stdout.match(/\/\S+\/(libc|libm|ld-linux\S*)\.so\S*/g));
    const old = new Set(glibc.filter(({ minor }) => minor <= 28).map(({ name }) => name));
    const built = readdirSync(libraries, { recursive: true, withFileTypes: true })
      .filter((it) => it.isFile() && /\.(so[.\d]*|node)$|^smc-/.test(it.name))
      .map((it) => join(it.parentPath, it.name));
    const used = (await symbolsOf(...built)).filter((it) => it.used);
    expect(used.map(({ name }) => name)).to.include("posix_spawn");
    // Older headers make these of other symbols, or do without.
    const fromHeaders =
      /^([fl]?stat(at)?(64)?|__libc_single_threaded|__isoc23_\w+|_dl_find_object|pthread_cond_clockwait)$/;
    const tooNew = used.filter(
      ({ name, minor }) => minor > 28 && !old.has(name) && !fromHeaders.test(name),
    );
    expect(tooNew.map(({ name }) => name)).to.deep.equal([]);
  });
});
