"""What the reader of a program should know."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from claimfit.checks import Check
from claimfit.display import printable
from claimfit.reinsurance.ledger import Ledger
from claimfit.reinsurance.stages import Stage
from claimfit.reinsurance.treaties import ExcessOfLoss, Layer, Treaty


def _quoted(treaty: Treaty) -> str:
    return f'"{printable(treaty._label())}"'


def tower_checks(stages: Sequence[Stage]) -> Iterator[Check]:
    """Layers that are listed one after another, but look as if they were meant to share one loss."""
    for earlier, later in combinations(stages, 2):
        if earlier.per != later.per or (earlier.covered != later.covered).any():
            continue
        pairs = ((x, y) for x in earlier.treaties for y in later.treaties)
        for x, y in ((x, y) for x, y in pairs if isinstance(x, Layer) and isinstance(y, Layer)):
            stacked = y.retention >= (x.retention + x.limit) * (1 - 1e-9)
            shared = (x.retention, x.limit) == (y.retention, y.limit) and x.share + y.share <= 1 + 1e-12
            # From the top down the figures are those of a tower, but annual terms then force a simulation.
            downward = earlier.annual and earlier.per != "year" and math.isclose(x.retention, y.retention + y.limit)
            if stacked or shared or downward:
                yield Check(
                    "looks_like_tower",
                    f"{_quoted(x)} and {_quoted(y)} look like layers of one tower, but as listed the second applies "
                    'to what the first leaves. If they share one loss, put them in a Tower (type = "tower" in a file).',
                )
                break


def method_checks(ledger: Ledger) -> Iterator[Check]:
    """Which figures are simulated, and why."""
    count = len(ledger.treaties)
    simulated = [name for name in ("ceded", "net") if ledger.dimensions(count, name == "net") > 2]
    if simulated:
        reason = "the treaties tie together more than two yearly totals, which is more than the FFT can follow"
        if ledger.ordered:
            later, earlier = map(_quoted, ledger.ordered)
            reason = f"{later} follows the annual terms of {earlier}, so what it pays depends on the order of accidents"
        yield Check(
            "treaties_simulated",
            f"The {' and '.join(simulated)} figures come from {ledger.years:,} simulated years, because {reason}. "
            "Read them with their standard errors. More years make those smaller.",
        )
    for treaty in ledger.treaties:
        if isinstance(treaty, ExcessOfLoss) and treaty.premium is None and treaty._reinstated():
            message = f"{_quoted(treaty)} has no premium, so its reinstatements are not priced. Give it one."
            yield Check("reinstatements_not_priced", message, warning=False)
