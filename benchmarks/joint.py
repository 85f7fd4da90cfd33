"""A 1024 by 1024 joint distribution of loss and expense, beside prospicio's. Both start from the severities."""

import numpy as np
from prospicio.aggregate import JointGrid, fft_bivariate
from prospicio.distributions import Grid, NegativeBinomial, Poisson
from timing import race, show

import claimfit as cf

POINTS, STEPS = 1024, (2.0, 0.5)
LOSS, EXPENSE = cf.Lognormal(2.5, 1.0), cf.Gamma(2, 2.5)


def ours(count: cf.Count) -> np.ndarray:
    model = cf.Compound(count, cf.Pattern({"loss": LOSS, "expense": EXPENSE}))
    joint = cf.aggregate_jointly(model, claim_types=["loss", "expense"])
    return joint.probabilities(points=POINTS, steps=STEPS).to_numpy()


def on_grid(severity: cf.Severity, step: float) -> Grid:
    """The same mean-keeping discretization that claimfit uses."""
    survival = np.diff(severity.limited_mean(step * np.arange(POINTS))) / step
    return Grid(step, np.maximum(-np.diff(survival, prepend=1, append=0), 0).tolist())


def theirs(count: object) -> JointGrid:
    severity = JointGrid.independent(on_grid(LOSS, STEPS[0]), on_grid(EXPENSE, STEPS[1]))
    return fft_bivariate(count, severity, (POINTS, POINTS))[0]


def main() -> None:
    counts = {
        "Poisson(2)": (cf.Poisson(2), Poisson(2.0)),
        "Poisson(20)": (cf.Poisson(20), Poisson(20.0)),
        "NegativeBinomial(20, 0.1)": (cf.NegativeBinomial(20, 0.1), NegativeBinomial(10.0, 2.0)),
    }
    rows = []
    for name, (own, other) in counts.items():
        times = race({"claimfit": lambda own=own: ours(own), "prospicio": lambda other=other: theirs(other)})
        gap = np.abs(ours(own) - np.array(theirs(other).probs))[:-1, :-1].max()
        rows.append([name, *(1000 * t for t in times.values()), times["prospicio"] / times["claimfit"], float(gap)])
    show(["Count", "claimfit, ms", "prospicio, ms", "Ratio", "Largest gap in a cell"], rows)


if __name__ == "__main__":
    main()
