"""Simulate policies.csv: six years of a small commercial motor book. Run it from anywhere to write the file again."""

from pathlib import Path

import numpy as np
import pandas as pd

YEARS = np.arange(2019, 2025)
# By class: its share of the policies, claims a vehicle-year, the gamma shape between policies, and the mean claim.
CLASSES = {
    "Car": (0.50, 0.12, 2.0, 2400),
    "Van": (0.33, 0.20, 1.5, 3000),
    "Truck": (0.16, 0.35, 1.2, 6500),
    "Bus": (0.01, 0.30, 1.5, 8000),
}
REGIONS = {"Rural": 0.75, "Town": 1.0, "City": 1.35}
YEARLY_STD, SEVERITY_STD, CLAIM_SIGMA = 0.04, 0.3, 0.9


def simulate(policies: int = 1700, seed: int = 2024) -> pd.DataFrame:
    """A row for each policy and year. Policies enter and leave, and a few cars become vans."""
    rng = np.random.default_rng(seed)
    share, frequency, shape, severity = np.array(list(CLASSES.values())).T
    kind, region = rng.choice(len(CLASSES), policies, p=share), rng.integers(len(REGIONS), size=policies)
    effect, dearness = rng.gamma(shape[kind], 1 / shape[kind]), rng.gamma(SEVERITY_STD**-2, SEVERITY_STD**2, policies)
    vehicles = rng.geometric(0.4, policies)
    first = np.maximum(rng.integers(YEARS[0] - 8, YEARS[-1] + 1, policies), YEARS[0])
    last, change = first + rng.geometric(0.06, policies) - 1, first + rng.geometric(0.01, policies)

    who, when = np.nonzero((first[:, None] <= YEARS) & (last[:, None] >= YEARS))
    year = YEARS[when]
    now = np.where((kind[who] == 0) & (year >= change[who]), 1, kind[who])
    part = (year == last[who]) | ((year == first[who]) & (year > YEARS[0]))
    exposure = (vehicles[who] * np.where(part, rng.uniform(0.1, 1, who.size), 1)).round(2)
    yearly = rng.gamma(YEARLY_STD**-2, YEARLY_STD**2, YEARS.size)
    relativity = np.array(list(REGIONS.values()))[region[who]]
    claims = rng.poisson(exposure * frequency[now] * relativity * effect[who] * yearly[when])
    row = np.repeat(np.arange(who.size), claims)
    amounts = (severity[now] * dearness[who])[row] * rng.lognormal(-(CLAIM_SIGMA**2) / 2, CLAIM_SIGMA, row.size)
    return pd.DataFrame(
        {
            "Policy": [f"{number + 1:04}" for number in who],
            "Year": year,
            "Class": np.array(list(CLASSES))[now],
            "Region": np.array(list(REGIONS))[region[who]],
            "Exposure": exposure,
            "Claims": claims,
            "Paid": np.bincount(row, amounts, who.size).round().astype(int),
        }
    )


if __name__ == "__main__":
    simulate().to_csv(Path(__file__).with_name("policies.csv"), index=False, float_format="%g", lineterminator="\n")
