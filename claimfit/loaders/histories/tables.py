"""The other tables that rating reads: ratios with weights, and given priors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.loaders.cells import to_array
from claimfit.loaders.form import FileForm
from claimfit.loaders.histories.insureds import read_insureds, refuse_repeats
from claimfit.loaders.histories.periods import read_periods
from claimfit.loaders.histories.reading import INSURED, refuse_shared
from claimfit.loaders.table import read_table


@dataclass(frozen=True, eq=False)
class Ratios:
    """Each row's insured, ratio and weight."""

    insured: Array
    ratio: Array
    weight: Array
    checks: tuple[Check, ...]


def read_ratios(
    source: Any, insured: str | None, period: str | None, ratio: str, weight: str | None, form: FileForm | None = None
) -> Ratios:
    """Read a ratio for each insured and period. The period, if named, serves only to find repeated rows."""
    table = read_table(source, form)
    who, when = table.require("insured", insured, INSURED), table.find("period", period, required=False)
    value = table.require("ratio", ratio)
    much = table.find("weight", weight, ("weight weights",), required=False)
    refuse_shared(table, who, when, value, much)
    table.raise_problems()
    insureds, ratios = read_insureds(table, who), table.numbers(value)
    weights = table.numbers(much, negative=False) if much else np.ones(len(table))
    if not much:
        table.note("equal_weights", "No --weight was given, so every row counts alike.")
    if when:
        refuse_repeats(table, who, insureds, read_periods(table, when))
    table.raise_problems()
    return Ratios(to_array(insureds.names)[insureds.codes], ratios, weights, table.checks)


def read_priors(source: Any, form: FileForm | None = None) -> dict[str, dict[str, float]]:
    """Read each class's ``shape`` and ``rate``. An infinite shape, which means no spread, takes its ``frequency``."""
    table = read_table(source, form)
    kind, shape, rate = (table.require(role, None, (role,), flag=None) for role in ("class", "shape", "rate"))
    mean = table.find("frequency", None, ("frequency",), required=False, flag=None)
    table.raise_problems()
    classes = table.identifiers(kind)
    table.problem(classes.groups.order[~classes.groups.opens], kind, "{} has a row already", "Give each class once.")
    shapes, rates = table.numbers(shape, blank=math.inf), table.numbers(rate, blank=math.inf)
    means = table.numbers(mean, blank=math.inf) if mean else np.full(len(table), math.inf)
    fixed = np.isinf(shapes)
    seconds = np.where(fixed, means, rates)
    table.problem(shapes <= 0, shape, "{} is not above 0", "Give the gamma's shape.")
    remedy = "Give the gamma's rate or, where the shape is inf, a frequency."
    table.problem((seconds <= 0) | np.isinf(seconds), rate, "{} does not fix a mean above 0", remedy)
    table.raise_problems()
    # A written table has an apostrophe before a name that a spreadsheet would run.
    return {
        name.removeprefix("'"): {"shape": shapes[row], "mean" if fixed[row] else "rate": seconds[row]}
        for row, name in enumerate(classes.text.to_pylist())
    }
