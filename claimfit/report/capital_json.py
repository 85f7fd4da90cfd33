"""What `claimfit capital --json` prints."""

from typing import Any

from claimfit.capital.result import Capital
from claimfit.report.fit import fit_facts
from claimfit.report.terminal import records


def capital_document(result: Capital) -> dict[str, Any]:
    """The gross figures at the top, and each further set of figures under its name."""
    document = fit_facts(result.fit) if result.fit else {}
    if result.percentiles is not None:
        for year, percentile in zip(document["observed_years"], result.percentiles, strict=True):
            year["percentile"] = percentile
    figures = {name: each._asdict() for name, each in result.figures.items()}
    document |= {"level": result.level, "method": result.total.method, **figures.pop("gross"), **figures}
    document["comparisons"] = {name: each._asdict() for name, each in result.comparisons.items()}
    if result.treaties is not None:
        document["treaties"] = records(result.treaties)
    if doubt := result.uncertainty:
        facts = ("draws", "seed", "confidence", "intervals")
        document["uncertainty"] = {name: getattr(doubt, name) for name in facts}
    if result.allocations:
        document["allocation"] = {by: records(each.to_frame()) for by, each in result.allocations.items()}
    for name in ("back_test", "methods"):
        if part := getattr(result, name):
            document[name] = records(part.to_frame())
    return document | {"checks": result.checks}
