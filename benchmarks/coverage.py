"""How often 95% intervals hold the true parameter, and how often a test at 5% rejects the true family.

python benchmarks/coverage.py [SAMPLES]
"""

import sys
from contextlib import suppress

import numpy as np
from timing import show

import claimfit as cf

SIZE = 500
TRUTHS = [
    cf.Gamma(2, 3000),
    cf.Lognormal(8, 1.5),
    cf.Weibull(0.7, 5000),
    cf.InverseGaussian(6000, 4000),
    cf.LogLogistic(1.5, 4000),
    cf.Lomax(2, 8000),
    cf.GeneralizedPareto(0.5, 4000),
]
SCHEMES = ["truncated", "censored", "banded", "all three"]


def record(truth, scheme, rng):
    """The arguments of a fit to simulated amounts, recorded under a scheme."""
    amounts = truth.sample(4 * SIZE, rng)
    cut = scheme in ("truncated", "all three")
    floors = rng.choice(truth.quantile([0, 0.15, 0.3]), amounts.size) if cut else np.zeros(amounts.size)
    seen = np.flatnonzero(amounts > floors)[:SIZE]
    lower, upper, floors = amounts[seen], amounts[seen], floors[seen]
    if scheme in ("banded", "all three"):
        edges = truth.quantile([0, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])
        band = np.searchsorted(edges, lower)
        lower, upper = edges[band - 1], edges[band]
    if scheme in ("censored", "all three"):
        limits = rng.choice(truth.quantile([0.85, 0.95, 0.99]), SIZE)
        lower, upper = np.minimum(lower, limits), np.where(lower >= limits, np.inf, upper)
    return {"amounts": lower, "family": type(truth), "upper": upper, "truncated_below": floors}


def fits(truth, scheme, samples, rng):
    """A fit to each simulated sample that has an optimum."""
    for _ in range(samples):
        with suppress(cf.FitError):
            yield cf.fit_severity(**record(truth, scheme, rng))


def main(samples=1000):
    rng, rows, shares, failed = np.random.default_rng(0), [], [], 0
    for truth in TRUTHS:
        cells = []
        for scheme in SCHEMES:
            found = [fit.intervals() for fit in fits(truth, scheme, samples, rng)]
            failed += samples - len(found)
            # A sample with no optimum has no interval, and counts as a miss.
            held = [sum(f[name][0] <= truth.parameters[name] <= f[name][1] for f in found) for name in found[0]]
            shares += [count / samples for count in held]
            cells.append(", ".join(f"{count / samples:.1%}" for count in held))
        rows.append([f"{type(truth).__name__} ({', '.join(found[0])})", *cells])
    print(f"Coverage in {samples:,} samples of {SIZE}: {min(shares):.1%} to {max(shares):.1%}; {failed} had no fit\n")
    show(["Family", *SCHEMES], rows)

    rows, samples = [], samples // 2
    for scheme in SCHEMES:
        tests = [fit.goodness_of_fit(19, rng).p_values for fit in fits(TRUTHS[1], scheme, samples, rng)]
        rows.append([scheme, *(f"{np.mean([p[name] <= 0.05 for p in tests]):.1%}" for name in list(tests[0])[:3])])
    print(f"Rejections of the true lognormal at 5%, in {samples:,} samples\n")
    show(["Scheme", "Kolmogorov-Smirnov", "Cramér-von Mises", "Anderson-Darling"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
