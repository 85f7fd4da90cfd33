"""Simulate liability.csv and bands.csv, beside this script.

python datasets/make_liability.py

Ground-up losses are lognormal with mu 9 and sigma 1.6, and there are 150 a year on average, in a Poisson count.
liability.csv holds what was paid on those above their deductible. bands.csv counts 5,000 other such losses by size.
"""

from pathlib import Path

import numpy as np
import pandas as pd

MU, SIGMA, LOSSES_A_YEAR = 9.0, 1.6, 150


def liability(rng):
    """Eight years of payments. A limit is the most that is paid on a claim."""
    days = np.arange("2017-01-01", "2025-01-01", dtype="datetime64[D]")
    size = rng.poisson(8 * LOSSES_A_YEAR)
    deductibles = rng.choice([1000, 5000, 10_000], size, p=[0.4, 0.4, 0.2])
    limits = rng.choice([100_000, 250_000, 1_000_000], size, p=[0.5, 0.3, 0.2])
    paid = np.minimum(rng.lognormal(MU, SIGMA, size).round() - deductibles, limits).astype(int)
    dates = np.sort(rng.choice(days, size))
    return pd.DataFrame({"Date": dates, "Deductible": deductibles, "Limit": limits, "Paid": paid})[paid > 0]


def bands(rng):
    """Counts by band, with the last band open."""
    edges = [0, 1000, 2500, 5000, 10_000, 25_000, 50_000, 100_000, 250_000, 1_000_000]
    counts = np.histogram(rng.lognormal(MU, SIGMA, 5000), [*edges, np.inf])[0]
    return pd.DataFrame({"From": edges, "To": [*edges[1:], ""], "Count": counts})


if __name__ == "__main__":
    for seed, make in enumerate((liability, bands)):
        table = make(np.random.default_rng(seed))
        table.to_csv(Path(__file__).with_name(f"{make.__name__}.csv"), index=False, lineterminator="\n")
