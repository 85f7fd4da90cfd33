"""A capital result as tables, worded once for the screen and for the page."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from claimfit.capital.findings import TAILS
from claimfit.capital.result import Capital
from claimfit.display import format_level, format_number

BASES = {
    "gross": "gross",
    "ceded": "ceded",
    "net": "net",
    "predictive": "predictive",
    "predictive_net": "predictive net",
}
_COMPARISONS = {
    "normal_power": "by the Normal Power approximation",
    "independent_claims": "with an accident's claims independent",
    **{name: f"with {words}" for name, words in TAILS.items()},
    "normal_power_no_tail": "with no tail, by Normal Power",
    "with_trends": "with the trends applied",
}


class Section(NamedTuple):
    """A titled table whose first column is text, and sentences to put under it."""

    key: str
    title: str
    header: Sequence[str] | None
    rows: Sequence[Sequence[Any]]
    remarks: Sequence[str] = ()


def figure_names(level: float) -> dict[str, str]:
    """What each figure is called."""
    at = format_level(level)
    return {
        "mean": "Mean",
        "std": "Standard deviation",
        "value_at_risk": f"VaR {at}",
        "tail_value_at_risk": f"TVaR {at}",
        "capital": "Capital (VaR less mean)",
    }


def percent(chance: float) -> str:
    """A probability, with more digits the nearer it is to 0 or 1."""
    edge = min(chance, 1 - chance)
    if math.isnan(chance) or not edge:
        return "" if math.isnan(chance) else f"{chance:.0%}"
    return f"{chance:.{0 if edge >= 0.1 else 1 if edge >= 0.005 else 2}%}" if edge >= 1e-4 else _beyond(chance)


def _beyond(chance: float) -> str:
    return "< 0.01%" if chance < 0.5 else "> 99.99%"


def sections(result: Capital) -> Iterator[Section]:
    """The answer first, and then each table that applies."""
    for build in (_answer, _years, _comparisons, _treaties, _uncertainty, _allocations, _back_test, _methods):
        yield from build(result)


def _answer(result: Capital) -> Iterator[Section]:
    sets = {name: figures for name, figures in result.figures.items() if not name.startswith("predictive")}
    rows = [(label, *(getattr(f, name) for f in sets.values())) for name, label in figure_names(result.level).items()]
    totals = {"gross": result.total} | {name: getattr(result.program, name) for name in sets if name != "gross"}
    hows = {name: _how(total.method, sets[name].error) for name, total in totals.items()}
    remark = (
        " ".join(f"{name.title()} by {how}." for name, how in hows.items())
        if result.program
        else f"By {hows['gross']}."
    )
    yield Section("answer", "Next year", ["", *sets] if len(sets) > 1 else None, rows, [remark])


def _how(method: str, error: float) -> str:
    name = {"fft": "FFT", "fft_2d": "two-dimensional FFT"}.get(method, method.replace("_", " "))
    return f"{name}, with no estimate of its error" if math.isnan(error) else f"{name}, numerical error {_error(error)}"


def _error(error: float) -> str:
    if not error < 1:
        return "" if math.isnan(error) else "unknown"
    return "none" if error < 1e-10 else f"{error:.0e}" if error < 0.01 else f"{error:.0%}"


def _years(result: Capital) -> Iterator[Section]:
    if not result.fit or result.percentiles is None:
        return
    years = result.fit.years
    names = [
        f"{y}" + f" ({part:.0%} of it)" * int(part < 1) for y, part in zip(years.year, years.fraction, strict=True)
    ]
    columns = {"year": names, "accidents": years.accidents.astype(int), "total": years.total}
    restated = (abs(years.restated - years.total) > 1e-9 * years.total).any()
    columns |= {"restated": years.restated} if restated else {}
    columns["percentile"] = list(map(percent, result.percentiles))
    basis = ", on next year's basis and weighted by exposure" if restated else ""
    remark = f"The mean year cost {format_number(result.fit.observed_mean)}{basis}."
    yield Section("years", "Observed years", list(columns), list(zip(*columns.values(), strict=True)), [remark])


def _comparisons(result: Capital) -> Iterator[Section]:
    def change(var: float) -> str:
        return f"{var / result.value_at_risk - 1:+.0%}".replace("-0%", "+0%") if result.value_at_risk else ""

    shown = [(label, result.comparisons[name]) for name, label in _COMPARISONS.items() if name in result.comparisons]
    if rows := [(label, f.mean, _digits(f.value_at_risk), change(f.value_at_risk)) for label, f in shown]:
        yield Section("comparisons", "Under other assumptions", ["", "mean", "VaR", "change"], rows)


def _digits(value: float) -> float:
    """A figure found for comparison, without the digits that mean nothing."""
    return float(f"{value:.4g}")


def _treaties(result: Capital) -> Iterator[Section]:
    if (frame := result.treaties) is not None:
        if not frame["reinstatement_premium"].any():
            frame = frame.drop(columns="reinstatement_premium")
        frame = frame.assign(**{name: frame[name].map(percent) for name in frame if name.startswith("chance")})
        header = [name.replace("error", "give or take").replace("_", " ") for name in ("", *frame.columns)]
        yield Section("treaties", "Treaties", header, list(frame.itertuples(name=None)))


def _uncertainty(result: Capital) -> Iterator[Section]:
    if not (doubt := result.uncertainty):
        return
    ends = [format_level((1 + sign * doubt.confidence) / 2) for sign in (-1, 1)]
    for basis, intervals in doubt.intervals.items():
        own, predictive = result.figures[basis], doubt.figures[basis]
        rows = [
            (label, getattr(own, name), *map(_digits, (*intervals[name], getattr(predictive, name))))
            for name, label in figure_names(result.level).items()
        ]
        var, tvar = (format_number(float(f"{e:.2g}"), 2) for e in doubt.predictive[basis].standard_error(result.level))
        remark = f"From {doubt.draws:,} draws, which give predictive VaR a standard error of {var}, and TVaR of {tvar}."
        title = "Parameter uncertainty" + f", {basis}" * (len(doubt.intervals) > 1)
        yield Section(f"uncertainty_{basis}", title, ["", "fitted", *ends, "predictive"], rows, [remark])


def _allocations(result: Capital) -> Iterator[Section]:
    for by, shares in result.allocations.items():
        frame = shares.to_frame()[["mean", "var_share", "stand_alone_var", "tvar_share", "stand_alone_tvar"]]
        sums = frame.sum()
        totals = {"stand_alone_var": shares.value_at_risk, "stand_alone_tvar": shares.tail_value_at_risk}
        gains = [float(sums[name]) - float(total) for name, total in totals.items()]
        remark = "Diversification saves {} of VaR and {} of TVaR.".format(*(format_number(_digits(g)) for g in gains))
        header = ["", "mean", "VaR share", "VaR alone", "TVaR share", "TVaR alone"]
        rows = [*frame.itertuples(name=None), ("Total", *sums)]
        yield Section(f"allocation_{by}", f"Allocation by {by.replace('_', ' ')}", header, rows, [remark])


def _back_test(result: Capital) -> Iterator[Section]:
    if result.back_test and result.back_test.outcomes:
        rows = [
            (str(o.year), o.years_fitted, o.mean, _digits(o.value_at_risk), o.observed, percent(o.percentile))
            for o in result.back_test.outcomes
        ]
        header = ["year", "years fitted", "mean", "VaR", "observed", "percentile"]
        yield Section("back_test", "Back-test", header, rows, ["Each year is predicted from those before it."])


def _methods(result: Capital) -> Iterator[Section]:
    if result.methods:
        named = result.methods.rows.items()
        rows = [(name, *row[:2], _error(row.error)) for name, row in named if not math.isnan(row.value_at_risk)]
        remarks = [f"{name}: {row.note.partition(' Use the method')[0]}" for name, row in named if row.note]
        yield Section("methods", "Methods compared", ["", "VaR", "TVaR", "error"], rows, remarks)
