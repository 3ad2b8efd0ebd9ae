"""The empty tasks of pool.mjs, with mpi4py.futures. Run it on 3 ranks, with -m mpi4py.futures."""
from time import perf_counter

from mpi4py.futures import MPIPoolExecutor


def empty(_):
    pass


def time(pool, label, at_once, rounds):
    for round in range(-rounds // 2, rounds):
        if round == 0:
            start = perf_counter()
        for future in [pool.submit(empty, 0) for _ in range(at_once)]:
            future.result()
    print(label, 1e6 * (perf_counter() - start) / rounds / at_once)


if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        time(pool, "empty-10000-at-once-us", 10_000, 1)
        time(pool, "empty-one-at-a-time-us", 1, 1000)
