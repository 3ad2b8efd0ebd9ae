import { expect } from "chai";
import { compiled, cProgram } from "../support/programs.js";
import { job, scratch, smc } from "../support/smc.js";

const seed = Number(process.env.TEST_SEED ?? 1);

describe("threads that make objects at once", () => {
  it("join the same leaders with adjacent tags", async () => {
    const app = await compiled("cases/adjacent-tags.c", ["-pthread"]);
    expect((await job(["-n", 2, app])).stdout).to.equal("ok\n");
  });

  for (const [ranks, device] of [
    [2, "smp"],
    [3, "tcp"],
    [5, "smp"],
  ]) {
    it(`get their own communicators, windows and files, with ${ranks} ranks on ${device} (seed ${seed})`, async () => {
      const app = await compiled("mpi/thread-constructors.c", ["-pthread"]);
      const words = ["-n", ranks, "--devices", device, app, seed + ranks, 10];
      expect((await job(words, { cwd: scratch() })).stderr).to.equal("");
    });
  }
});

describe("a communicator whose MPI_Comm_idup is pending", () => {
  it("takes the calls that need no peer, keeps what they set, and refuses the others", async () => {
    const app =
      await cProgram(`MPI_Comm grid, copy, dropped; MPI_Request requests[2]; MPI_Group group;
      MPI_Errhandler handler; char name[MPI_MAX_OBJECT_NAME]; int one = 1, number, from, to, key, *value;
      MPI_Cart_create(MPI_COMM_WORLD, 1, &size, &one, 0, &grid);
      MPI_Comm_set_name(grid, "grid");
      if (rank == 1) MPI_Recv(NULL, 0, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      MPI_Comm_idup(grid, &copy, &requests[0]);
      MPI_Comm_idup(grid, &dropped, &requests[1]);
      MPI_Comm_free(&dropped);
      MPI_Comm_set_errhandler(copy, MPI_ERRORS_RETURN);
      MPI_Comm_set_name(copy, "copy");
      MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &key, NULL);
      MPI_Comm_set_attr(copy, key, &one);
      CHECK(MPI_Comm_rank(copy, &number) == MPI_SUCCESS && number == rank);
      CHECK(MPI_Comm_size(copy, &number) == MPI_SUCCESS && number == 2);
      CHECK(MPI_Comm_compare(copy, grid, &number) == MPI_SUCCESS && number == MPI_CONGRUENT);
      CHECK(MPI_Comm_group(copy, &group) == MPI_SUCCESS && MPI_Group_free(&group) == MPI_SUCCESS);
      CHECK(MPI_Cart_shift(copy, 0, 1, &from, &to) == MPI_SUCCESS && to == 1 - rank);
      if (rank == 0) {
        MPI_Error_class(MPI_Barrier(copy), &number);
        CHECK(number == MPI_ERR_COMM);
        MPI_Send(NULL, 0, MPI_INT, 1, 0, MPI_COMM_WORLD);
      }
      for (int i = 0; i < 2; i++) MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
      MPI_Comm_get_errhandler(copy, &handler);
      MPI_Comm_get_attr(copy, key, &value, &number);
      CHECK(handler == MPI_ERRORS_RETURN && number && value == &one);
      MPI_Comm_get_name(grid, name, &number);
      CHECK(!strcmp(name, "grid"));
      int neighbors[2];
      CHECK(MPI_Neighbor_allgather(&rank, 1, MPI_INT, neighbors, 1, MPI_INT, copy) == MPI_SUCCESS);
      CHECK(neighbors[0] == 1 - rank && neighbors[1] == 1 - rank);`);
    const { stderr } = await job(["-n", 2, "--trace", app]);
    expect(stderr).to.match(/MPI_Neighbor_allgather .*copy/);
  });
});

describe("an error that has no object", () => {
  const bad = "MPI_Type_contiguous(-1, MPI_INT, &(MPI_Datatype){0})";

  it("goes to the handler of MPI_COMM_SELF", async () => {
    expect((await job(["-n", 1, await compiled("cases/errors-on-self.c")])).stdout).to.equal(
      "ok\n",
    );
  });

  it("goes to that of MPI_COMM_WORLD until the program sets one on MPI_COMM_SELF", async () => {
    const app = await cProgram(`MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
      CHECK(${bad} != MPI_SUCCESS && MPI_Barrier(MPI_COMM_NULL) != MPI_SUCCESS);
      MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_ARE_FATAL);
      CHECK(MPI_Send(NULL, 0, MPI_INT, 9, 0, MPI_COMM_WORLD) != MPI_SUCCESS);
      puts("returned");
      ${bad};`);
    const { status, stdout, stderr } = await smc(["run", "-n", 1, app]);
    expect([status, stdout]).to.deep.equal([2, "returned\n"]);
    expect(stderr).to.include("failed in MPI_Type_contiguous: count is -1");
  });
});
