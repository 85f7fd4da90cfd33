"""How the FFT's time and memory grow with the number of accident types and of risk groups, on simulated books.

Each job builds the model and finds VaR 99.5% and TVaR 99%. Each book runs in a process of its own, so that the peak
memory, which includes Python and its libraries, is that book's alone.
"""

import multiprocessing
import resource
import sys

import numpy as np
from timing import race, show

import claimfit as cf


def types(size, rng, own=None):
    means = rng.uniform(0.5, 10, size)
    counts = [cf.NegativeBinomial(m, 0.05) for m in means] if own is None else cf.SharedMixing(means, 0.02, own)
    return cf.Portfolio(counts, {str(i): cf.Lognormal(rng.uniform(6, 9), rng.uniform(0.5, 2)) for i in range(size)})


def groups(size, rng, whole):
    amounts = rng.integers(1, 101, size) if whole else rng.lognormal(8, 1, size)
    return cf.RiskGroups(rng.integers(1, 20, size), rng.uniform(0.001, 0.05, size), amounts)


BOOKS = {
    "Independent accident types": (types, {}, (50, 200)),
    "Accident types with a shared factor": (types, {"own": 0}, (50, 200)),
    "Accident types with shared and own factors": (types, {"own": 0.03}, (50, 200)),
    "Risk groups, whole amounts to 100": (groups, {"whole": True}, (10_000, 100_000)),
    "Risk groups, every amount different": (groups, {"whole": False}, (10_000, 100_000)),
}


def measure(name, size):
    build, options, _ = BOOKS[name]

    def job():
        total = cf.aggregate(build(size, np.random.default_rng(0), **options))
        return total.quantile(0.995), total.tvar(0.99), total.error(0.995)

    error = job()[2]
    seconds = race({name: job}, repeats=2)[name]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return name, f"{size:,}", seconds, 1000 * seconds / size, round(peak), error


def main():
    jobs = [(name, size) for name, (_, _, sizes) in BOOKS.items() for size in sizes]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        show(["Book", "Number", "Seconds", "ms each", "Peak MB", "Stated error"], pool.starmap(measure, jobs, 1))


if __name__ == "__main__":
    main()
