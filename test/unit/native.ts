/** Builds and runs the C++ halves of the unit tests, under AddressSanitizer and UBSan. */
import { join } from "node:path";
import { execute, root, scratch, succeeded } from "../support/smc.js";

export const SEED = Number(process.env.TEST_SEED ?? 2026);

/** Compiles test/unit/NAME.cc, and gives the executable. Linking is apart so that ccache applies. */
export async function nativeTest(name, flags = []) {
  const [compiler, ...words] = (process.env.CXX ?? "g++").split(" ");
  const common = [...words, "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
  const options = "-std=gnu++20 -g1 -Wall -Werror -D_GLIBCXX_ASSERTIONS".split(" ");
  const folders = ["-I.", "-Inative", "-Inative/include", "-Ibuild"];
  const program = join(scratch(), name);
  const compile = [...common, ...options, ...folders, ...flags, "-c", `test/unit/${name}.cc`];
  succeeded(await execute(compiler, [...compile, "-o", `${program}.o`], { cwd: root }));
  succeeded(await execute(compiler, [...common, `${program}.o`, "-o", program]));
  return program;
}

/** Runs one trial for each of `count` seeds, and gives the counts that the program prints. */
export async function trials(name, count) {
  return JSON.parse(succeeded(await execute(await nativeTest(name), [SEED, count])).stdout);
}
