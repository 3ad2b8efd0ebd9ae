import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";

test("counts the calls of each rank", () => {
  const { status, stderr } = spawnSync("smc", ["run", "-n", "2", "job.ts"], { encoding: "utf8" });
  assert.equal(status, 0, stderr);
  for (const rank of [0, 1]) assert.ok(stderr.includes(`rank ${rank}: 3 x MPI_Barrier`), stderr);
});
