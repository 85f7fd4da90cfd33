"""From the recorded average year to the headline: the bridge, the drift and the fan chart."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from claimfit.capital.bridge import Step
from claimfit.capital.result import Capital
from claimfit.display import format_level
from claimfit.estimators.predictive.model import PredictiveModel
from claimfit.estimators.predictive.summary import CONFIDENCE, PRIOR_OUTWEIGHS, DriftRate
from claimfit.report import formats
from claimfit.report.html.parts import Chapter, Plot
from claimfit.report.json_output import Document, records
from claimfit.report.plots.forecast import plot_forecast
from claimfit.report.table import Column, Table

_LABELS = {
    "recorded": "The average year, as recorded",
    "development": "developed to ultimate",
    "exposure": "at next year's exposure",
    "inflation": "with the inflation and trends given",
    "fit": "by the fitted severity",
    "drift": "with the drift",
    "uncertainty": "with the uncertainty: the headline",
}
_NO_CHANGE = 0.002  # a step that moves neither figure by this much is within their numerical error
_LARGE_STEP = 0.25  # in the mean: more than a few percent a year gives over the usual ten years
_PERCENT = "+z.1%"


def tables(result: Capital) -> Iterator[Table]:
    """The steps that change something, with the drift in a sentence."""
    if not result.bridge or not isinstance(result.model, PredictiveModel):
        return
    steps = result.bridge.steps
    idle = {name for (_, before), (name, after) in pairwise(steps.items()) if _alike(before, after)} - {"uncertainty"}
    shown = {_label(result, name): step for name, step in steps.items() if name not in idle}
    columns = [Column("", list(shown), formats.text)]
    for heading, values in zip(("mean", "VaR"), zip(*shown.values(), strict=True), strict=True):
        changes = [after / before - 1 if before else None for before, after in pairwise(values)]
        columns += [Column(heading, values, formats.approximate), Column("change", [None, *changes], formats.change)]
    remarks = [*_drift_in_words(result.model, _drifts(result)), *_level_in_words(result)]
    yield Table("From the records to next year", columns, remarks)


def drift_tables(result: Capital) -> Iterator[Table]:
    """A row for frequency, for cost, and for each type with a clear drift of its own."""
    if not isinstance(result.model, PredictiveModel) or not _drifts(result):
        return
    frame = result.model.drift.to_frame()
    columns = [
        Column("", list(frame.index), formats.text),
        Column("a year", frame["rate"].to_numpy(), _PERCENT),
        Column(format_level((1 - CONFIDENCE) / 2), frame["lower"].to_numpy(), _PERCENT),
        Column(format_level((1 + CONFIDENCE) / 2), frame["upper"].to_numpy(), _PERCENT),
        Column("weight of the prior", frame["prior_weight"].to_numpy(), ".0%"),
    ]
    remark = "The drift is beyond any exposure, inflation and trend given. Lasting changes of level come on top of it."
    yield Table("Drift", columns, [remark])


def chapters(result: Capital) -> Iterator[Chapter]:
    """The fan chart, beside the bridge and the drift."""
    caption = (
        "The years are at next year's exposure and prices, where those were given. Past bands follow the level that "
        "the drift gives each year. Next year's is wider, as it allows for all that is uncertain."
    )
    for bridge in tables(result):
        fan = Plot("Past years and next year", partial(plot_forecast, result), caption)
        yield Chapter("The forecast", [fan, [bridge, *drift_tables(result)]])


def json_keys(result: Capital) -> Document:
    """Every step of the bridge, the drift, and any bound on an accident."""
    if not result.bridge or not isinstance(result.model, PredictiveModel):
        return {}
    return {
        "bridge": records(result.bridge.to_frame()),
        "drift": records(result.model.drift.to_frame()),
        "accident_bound": result.model.accident_bound,
    }


def _drifts(result: Capital) -> bool:
    return result._posterior is not None and result._posterior.drifts


def _label(result: Capital, name: str) -> str:
    return "at the steady level" if name == "drift" and not _drifts(result) else _LABELS[name]


def _alike(before: Step, after: Step) -> bool:
    return all(abs(new - old) <= _NO_CHANGE * old for old, new in zip(before, after, strict=True))


def _drift_in_words(model: PredictiveModel, drifts: bool) -> Iterator[str]:
    rates = {name: model.drift.rates[name] for name in ("frequency", "cost")}
    if not any(any(rate) for rate in rates.values()):
        followed = "No slope, as given. Lasting changes of level are still followed, unless you assert --no-drift."
        yield followed if drifts else "No drift, as asserted."
        return
    intervals = any(rate.prior_weight for rate in rates.values())
    ending = f", with {format_level(CONFIDENCE)} intervals." if intervals else "."
    yield f"Drift a year: {', '.join(f'{name} {_rate(rate)}' for name, rate in rates.items())}{ending}"
    weak = [name for name, rate in rates.items() if rate.prior_weight > PRIOR_OUTWEIGHS]
    if weak and not any(check.code == "drift_prior" and check.warning for check in model.checks):
        yield f"For {' and '.join(weak)}, the prior outweighs the data."


def _level_in_words(result: Capital) -> Iterator[str]:
    """A large step can come of a small yearly rate, over many years or with a change of level."""
    assert result.bridge is not None
    assert result._posterior is not None
    fitted, drifted = (result.bridge.steps[name].mean for name in ("fit", "drift"))
    if _drifts(result) and abs(drifted - fitted) > _LARGE_STEP * fitted and drifted < math.inf:
        frequency = result._posterior.count_means.sum() / result._posterior.fit.counts.means.sum()
        yield (
            f"With the level of the latest years, that puts frequency {frequency - 1:+z.0%} and cost "
            f"{drifted / fitted / frequency - 1:+z.0%} on the average year's. --no-drift leaves it out."
        )


def _rate(rate: DriftRate) -> str:
    if not rate.prior_weight:
        return f"{rate.rate:{_PERCENT}} as given"
    return f"{rate.rate:{_PERCENT}} ({rate.lower:{_PERCENT}} to {rate.upper:{_PERCENT}})"
