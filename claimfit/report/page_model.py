"""The chapters that set a capital result's model beside its data."""

import math
from collections.abc import Iterator
from functools import partial

from claimfit.capital.result import Capital
from claimfit.estimators.default.route import DefaultRoute
from claimfit.estimators.result import Fit
from claimfit.model.portfolio import Portfolio
from claimfit.report.page_parts import Chapter, Plot, Table
from claimfit.report.plots.frequency import plot_counts, plot_patterns
from claimfit.report.plots.severity import plot_mean_excess, plot_quantiles, plot_survival

_MOST_GROUPS = 15


def model_chapters(result: Capital, years: Table | None) -> Iterator[Chapter]:
    """Counts, pattern groups and severity. A model built by hand has only its severity to show."""
    if not (fit := result.fit):
        if isinstance(result.model, Portfolio) and result.mean:
            yield Chapter("Severity", list(_severity_plots(result)))
        return
    lines = {label: f"{text[:1].upper()}{text[1:]}." for label, _, text in (x.partition(": ") for x in fit.describe())}
    caption = "Nine years in ten should fall within their bars. A run on one side suggests a trend."
    tables = [years] if years else []
    if len(fit.model.accident_types) > 1:
        counts = fit.counts.to_frame().sort_values("mean", ascending=False).rename(columns={"mean": "next year"})
        idle = ["rate", "next_exposure"] * bool((counts["next_exposure"] == 1).all())
        tables.append(Table.of("Counts by accident type", counts.drop(columns=idle).reset_index(), most=_MOST_GROUPS))
    basis = [f"Amounts and counts are restated to {lines['Basis']}"] if "Basis" in lines else []
    yield Chapter(
        "Counts", [Plot("Accidents by year", partial(plot_counts, fit), caption), tables], [lines["Counts"], *basis]
    )

    groups, severities = _tables(fit)
    if len(fit.patterns.groups) > 1:
        caption = "A pattern group is the set of claim types in one accident."
        picture = Plot("Share by group", partial(plot_patterns, fit), caption)
        yield Chapter("Pattern groups", [picture, groups])
    lead = [lines["Severity"]]
    if fit.claims is None:
        lead.append("A saved model holds no claims, so the plots show the model alone.")
    elif isinstance(fit._route, DefaultRoute):
        lead.append("Below its tails the model is the data, so judge the fit by the largest accidents.")
    yield Chapter("Severity", [*_severity_plots(result), severities], lead)


def _severity_plots(result: Capital) -> Iterator[Plot]:
    caption = (
        "Accidents that cost something, on next year's basis. A Pareto tail is straight; the flatter, the heavier."
    )
    yield Plot("Survival", partial(plot_survival, result), caption)
    if observed := bool(result.fit and result.fit.claims is not None):
        caption = "Above the line, accidents cost more than the model expects. The last few points scatter widely."
        yield Plot("Quantiles", partial(plot_quantiles, result), caption)
    caption = "It rises with a heavy tail." + observed * (
        " The observed points stray at the end, where few accidents remain."
    )
    if observed or result.mean < math.inf:
        yield Plot("Mean excess", partial(plot_mean_excess, result), caption)


def _tables(fit: Fit) -> tuple[Table, Table]:
    """The summary's two halves, starting with the groups that cost most."""
    table = fit.summary()
    table = table.iloc[(-table["next_year"] * table["mean_cost"]).to_numpy().argsort(kind="stable")]
    names = [name for name in table.index.names if table.index.unique(name).size > 1] or ["group"]
    forms = {"probability": "{:.1%}", "tail_probability": "{:.1%}", "xi": "{:.2f}"}
    table = table.assign(
        **{name: table[name].map(form.format, "ignore") for name, form in forms.items() if name in table}
    )
    table = table.astype(object).where(table.notna(), None).reset_index()
    common = ["accidents", "probability", "next_year", "mean_cost"]
    own = [name for name in table.columns[2:] if name not in common]
    # The parametric route has one column, of text.
    severities = table[[*names, *["mean_cost"] * (len(own) > 1), *own]]
    return (
        Table.of("Groups, the costliest first", table[names + common], len(names), most=_MOST_GROUPS),
        Table.of("Parameters", severities, len(names) + (len(own) == 1), most=_MOST_GROUPS),
    )
