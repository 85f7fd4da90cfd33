import numpy as np
import pandas as pd
import pytest

import claimfit as cf


@pytest.fixture(scope="session")
def read_rows():
    """Claims from columns named Year and Paid, and perhaps Event, Cover and Line."""

    def read(columns, **options):
        roles = {"accident": "Event", "claim_type": "Cover", "accident_type": "Line"}
        named = {role: column for role, column in roles.items() if column in columns}
        return cf.read_claims(pd.DataFrame(columns), date="Year", amount="Paid", **named, **options)

    return read


@pytest.fixture(scope="session")
def simulated(read_rows):
    """Claims with these yearly counts, from 2001 on, and amounts that grow by a rate."""

    def simulate(counts, severity=None, growth=0.0, seed=0):
        years = np.repeat(np.arange(len(counts)), counts)
        amounts = (severity or cf.Lomax(3, 2000)).sample(years.size, seed) * (1 + growth) ** years
        return read_rows({"Year": 2001 + years, "Paid": amounts})

    return simulate


@pytest.fixture(scope="session")
def mixed_rows():
    """The columns of a book with two accident types, three claim types, repeated claims and zeros."""

    def rows(accidents, seed=0):
        rng = np.random.default_rng(seed)
        event = np.repeat(np.arange(accidents), 1 + rng.poisson(0.6, accidents))
        line, size = rng.random(accidents) < 0.3, rng.pareto(2.5, accidents) + 0.2
        paid = (size * np.where(line, 5000, 400))[event] * rng.lognormal(0, 0.5, event.size)
        return {
            "Event": event,
            "Year": rng.integers(2011, 2021, accidents)[event],
            "Line": np.where(line, "fire", "motor")[event],
            "Cover": rng.choice(["A", "B", "C"], event.size, p=[0.6, 0.35, 0.05]),
            "Paid": paid * (rng.random(event.size) > 0.03),
        }

    return rows


@pytest.fixture(scope="session")
def danish(real_data):
    return cf.read_claims(real_data / "danish-fire.csv", date="Date", amount=["Building", "Contents", "Profits"])
