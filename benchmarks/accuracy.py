"""The FFT's true error beside the error that it states, over a seeded sweep of models.

Usage: python benchmarks/accuracy.py [MODELS]
"""

import math
import sys

import numpy as np
from inversion import by_inversion, figures, limited_exponential, transform

import claimfit as cf

FAMILIES = {  # the range of the parameter, and the severity at a scale of 1
    "Gamma": ((0.2, 8), lambda a: cf.Gamma(a, 1)),
    "Weibull": ((0.4, 1.2), lambda a: cf.Weibull(a, 1)),
    "Lognormal": ((0.6, 2.8), lambda a: cf.Lognormal(0, a)),
    "Lomax": ((1.15, 4), lambda a: cf.Lomax(a, 1)),
    "Limited": ((0.5, 5), lambda a: cf.Limited(cf.Exponential(1), a)),
}


def trial(seed):
    """One random model at one random level: its family, the true error and the stated error."""
    rng = np.random.default_rng(seed)
    family = list(FAMILIES)[seed % len(FAMILIES)]
    parameter, scale = rng.uniform(*FAMILIES[family][0]), 10 ** rng.uniform(-3, 7)
    mean, contagion = 10 ** rng.uniform(-2, 5), rng.choice([0, 10 ** rng.uniform(-3, -0.3)])
    level = 1 - 10 ** rng.uniform(-3, min(-1, math.log10(mean / 2)))
    atoms = family == "Limited" and mean < 100
    if atoms:
        mean, contagion = min(mean, 3), 0
    severity = FAMILIES[family][1](parameter)
    total = cf.aggregate(cf.Compound(cf.NegativeBinomial(mean, contagion), cf.Scaled(severity, scale)))
    found = np.array([total.quantile(level), total.tvar(level)]) / scale
    terms = 60 + int(4 / math.sqrt(1 / mean + contagion))
    at = by_inversion(mean, contagion, transform(family, parameter), terms)
    truth = figures(limited_exponential(mean, parameter) if atoms else at, mean * severity.mean(), level, found[0])
    return family, np.abs(found / truth - 1).max(), total.error(level)


if __name__ == "__main__":
    from timing import show

    trials = [trial(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 500)]
    rows = []
    for family in FAMILIES:
        true, stated = np.transpose([errors for name, *errors in trials if name == family])
        rows.append([family, true.size, f"{true.max():.1e}", f"{stated.max():.1e}", (true > stated).sum()])
    show(["severity", "models", "worst true error", "worst stated error", "true error above stated"], rows)
