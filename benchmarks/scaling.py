"""How one Fay-Herriot fit grows with the areas, and what the harder estimators cost."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from statistics import median

from benchmarks.measuring import COUNTIES, Figure, areas, duration, fitted, peak_megabytes, seconds


def measure() -> Iterator[Figure]:
    sizes = [COUNTIES, 10 * COUNTIES, 100 * COUNTIES]
    work = {size: partial(fitted, areas(size)) for size in sizes}
    # In rounds, so that a change in the machine's load meets every size alike.
    rounds = [{size: seconds(work[size], 1 + 150_000 // size) for size in sizes} for _ in range(9)]
    times = {size: median(each[size] for each in rounds) for size in sizes}
    memory = {size: peak_megabytes(work[size]) for size in sizes}
    for small, large in pairwise(sizes):
        step = f"REML, {large:,} areas against {small:,}"
        yield Figure(f"{step}: time", times[large] / times[small], 12, duration(times[large]))
        yield Figure(f"{step}: memory", memory[large] / memory[small], 12, f"{memory[large]:.0f} MB")
    yield Figure(f"REML, {sizes[-1]:,} areas: share of 1 GB", memory[sizes[-1]] / 1000, 1, "")
    for estimator in ("hirose", "obp", "bayes"):
        taken = seconds(partial(fitted, areas(COUNTIES), estimator))
        detail = f"{duration(taken)} against {duration(times[COUNTIES])}"
        yield Figure(f"{estimator} against REML, {COUNTIES:,} areas", taken / times[COUNTIES], 30, detail)
