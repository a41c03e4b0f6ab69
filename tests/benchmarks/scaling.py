"""Time and peak memory for each unknown, at degree 1."""

import tracemalloc
from functools import partial

from fem_tui import solve
from tests.benchmarks.timing import median_times
from tests.support import smooth_problem


def main():
    problem = smooth_problem()
    print("  unknowns   ns each   bytes each")
    for count in (10**4, 10**5, 10**6, 10**7):
        (seconds,) = median_times(partial(solve, problem, count), least=3)
        tracemalloc.start()
        solve(problem, count)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{count:10,} {seconds / count * 1e9:9.0f} {peak / count:12.0f}", flush=True)
