"""Panjer's recursion on a fixed grid, beside prospicio's: Poisson(100) accidents costing Lognormal(8, 2).

Each job discretizes the severity, runs the recursion and reads the 99.5% quantile. Needs ``pip install prospicio``.
"""

from functools import partial

import numpy as np
from prospicio import aggregate, distributions
from timing import race, show

import claimfit as cf

REACH = 2e7


def ours(points):
    model = cf.Compound(cf.Poisson(100), cf.Lognormal(8, 2))
    total = cf.aggregate(model, "panjer", step=REACH / points, points=points)
    total.quantile(0.995)
    return total


def theirs(points):
    severity, _ = distributions.Grid.local_moment(distributions.Lognormal(8, 2), REACH / points, points)
    total, _ = aggregate.panjer(distributions.Poisson(100), severity, points)
    total.quantile(0.995)
    return total


def main():
    rows = []
    for power in (12, 14, 16):
        points = 2**power
        times = race({"ours": partial(ours, points), "theirs": partial(theirs, points)}, repeats=3)
        # The two treat what lies beyond the grid differently, which shows in the last point alone.
        gaps = ours(points).probabilities().to_numpy()[:-1] - theirs(points).probs[:-1]
        figures = 1000 * times["ours"], 1000 * times["theirs"], times["theirs"] / times["ours"]
        rows.append((f"2^{power}", *figures, float(np.abs(np.cumsum(gaps)).max())))
    show(["Points", "claimfit, ms", "prospicio, ms", "Times as fast", "Largest gap between the two cdfs"], rows)


if __name__ == "__main__":
    main()
